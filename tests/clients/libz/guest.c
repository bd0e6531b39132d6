/* What only a C program can check of lib/libzipkit.so: that it is a good guest. It prints each check that fails. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <malloc.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>
#include <zlib.h>

static int failures;
#define CHECK(condition) ((condition) || (printf("line %d: %s\n", __LINE__, #condition), failures++))

enum { LONG_LEN = 5 << 20, SHORT_LEN = 100000 };
static unsigned char text[LONG_LEN], packed[LONG_LEN], unpacked[LONG_LEN];

static int round_trip(uLong len, int level) {
    uLong packed_len = sizeof packed, unpacked_len = sizeof unpacked;
    return compress2(packed, &packed_len, text, len, level) == Z_OK &&
           uncompress(unpacked, &unpacked_len, packed, packed_len) == Z_OK && unpacked_len == len &&
           !memcmp(text, unpacked, len);
}

static int child_succeeds(int (*work)(void)) {
    int status;
    pid_t child = fork();
    if (child == 0) _exit(!work());
    return waitpid(child, &status, 0) == child && status == 0;
}

/* Compresses with a flush and a copy, then decompresses in two calls with a copy. Returns the first error. */
static int use_streams(z_stream model, int ends) {
    z_stream writer = model, reader = model, writer_copy = {0}, reader_copy = {0};
    int code;
#define TRY(call) if ((code = (call)) < Z_OK) goto done
    TRY(deflateInit(&writer, 6));
    writer.next_in = text, writer.avail_in = 1000, writer.next_out = packed, writer.avail_out = 9;
    TRY(deflate(&writer, Z_SYNC_FLUSH));
    TRY(deflateCopy(&writer_copy, &writer));
    writer_copy.avail_in = SHORT_LEN - 1000, writer_copy.avail_out = SHORT_LEN;
    TRY(deflate(&writer_copy, Z_FINISH));
    TRY(inflateInit(&reader));
    reader.next_in = packed, reader.avail_in = writer_copy.total_out, reader.next_out = unpacked, reader.avail_out = 99;
    TRY(inflate(&reader, Z_NO_FLUSH));
    TRY(inflateCopy(&reader_copy, &reader));
    reader_copy.avail_out = SHORT_LEN;
    TRY(inflate(&reader_copy, Z_NO_FLUSH));
    CHECK(code == Z_STREAM_END && !memcmp(text, unpacked, SHORT_LEN));
done:
    if (ends) deflateEnd(&writer), deflateEnd(&writer_copy), inflateEnd(&reader), inflateEnd(&reader_copy);
    return code;
}

/* A server's pool: it is dirty, barely aligned, and freed all at once. */
static unsigned char pool[2 << 20];

static void *pool_alloc(void *opaque, uInt items, uInt size) {
    size_t *used = opaque, start = (*used + 7) / 8 * 8 + 4;
    *used = start + (size_t)items * size;
    return *used <= sizeof pool ? memset(pool + start, 0xa5, *used - start) : Z_NULL;
}

static void pool_free(void *opaque, void *address) {}

static void a_pool_holds_all_of_a_stream(void) {
    size_t used, heap = 0;
    for (int round = 0; round < 20; round++) {
        struct mallinfo2 now = mallinfo2();
        if (round == 2) heap = now.uordblks + now.hblkhd;
        if (round > 2) CHECK(now.uordblks + now.hblkhd < heap + 8192);
        used = 0;
        CHECK(use_streams((z_stream){.zalloc = pool_alloc, .zfree = pool_free, .opaque = &used}, 0) == Z_STREAM_END);
    }
}

struct budget { int left, held; };

static void *limited_alloc(void *opaque, uInt items, uInt size) {
    struct budget *budget = opaque;
    return budget->left-- > 0 ? budget->held++, malloc((size_t)items * size) : Z_NULL;
}

static void limited_free(void *opaque, void *address) {
    ((struct budget *)opaque)->held--;
    free(address);
}

static void each_allocation_may_fail(void) {
    int allowed = 0, code;
    do {
        struct budget budget = {allowed++, 0};
        code = use_streams((z_stream){.zalloc = limited_alloc, .zfree = limited_free, .opaque = &budget}, 1);
        CHECK(budget.held == 0);
    } while (code == Z_MEM_ERROR);
    CHECK(code == Z_STREAM_END && allowed > 8);
}

/* This must run before the thread has its tables. */
static int no_room_for_tables_is_an_error(void) {
    uLong len = sizeof packed, pages;
    if (fscanf(fopen("/proc/self/statm", "r"), "%lu", &pages) != 1) return 0;
    rlim_t limit = pages * getpagesize() + (512 << 10);
    close(STDERR_FILENO);
    return !setrlimit(RLIMIT_AS, &(struct rlimit){limit, limit}) && compress(packed, &len, text, 999) == Z_MEM_ERROR;
}

static void wrong_streams_are_refused(void) {
    z_stream writer = {0}, reader = {0}, blank = {0}, ended = {0}, copy;
    gz_header header = {0};
    CHECK(deflateInit_(&writer, 6, "2.0", sizeof writer) == Z_VERSION_ERROR);
    CHECK(inflateInit_(&reader, Z_NULL, sizeof reader) == Z_VERSION_ERROR);
    CHECK(inflateInit_(&reader, ZLIB_VERSION, 1) == Z_VERSION_ERROR);
    CHECK(deflateInit(Z_NULL, 6) == Z_STREAM_ERROR && inflateBackInit(&reader, 15, Z_NULL) == Z_STREAM_ERROR);
    CHECK(deflateInit(&writer, 6) == Z_OK && inflateInit(&reader) == Z_OK);
    CHECK(deflateInit(&ended, 6) == Z_OK && deflateEnd(&ended) == Z_OK);
    CHECK(deflate(&writer, Z_FINISH) == Z_STREAM_ERROR && inflate(&reader, Z_FINISH) == Z_STREAM_ERROR);
    CHECK(deflateCopy(Z_NULL, &writer) == Z_STREAM_ERROR && inflateUndermine(&reader, 1) == Z_DATA_ERROR);
    z_stream moved_writer = writer, moved_reader = reader;
    z_stream *no_writers[] = {Z_NULL, &blank, &ended, &moved_writer, &reader};
    z_stream *no_readers[] = {Z_NULL, &blank, &ended, &moved_reader, &writer};
    for (int index = 0; index < 5; index++) {
        z_stream *w = no_writers[index], *r = no_readers[index];
        int codes[] = {
            deflate(w, 0), deflateCopy(&copy, w), deflateReset(w), deflateResetKeep(w), deflateParams(w, 1, 0),
            deflateTune(w, 1, 1, 1, 1), deflatePending(w, 0, 0), deflatePrime(w, 1, 1), deflateSetHeader(w, &header),
            deflateSetDictionary(w, text, 1), deflateGetDictionary(w, 0, 0), deflateEnd(w),
            inflate(r, 0), inflateCopy(&copy, r), inflateReset(r), inflateReset2(r, 15), inflateResetKeep(r),
            inflatePrime(r, 1, 1), inflateSync(r), inflateSyncPoint(r), inflateGetHeader(r, &header),
            inflateSetDictionary(r, text, 1), inflateGetDictionary(r, 0, 0), inflateValidate(r, 1),
            inflateUndermine(r, 1), inflateEnd(r), inflateBack(r, 0, 0, 0, 0), inflateBackEnd(r),
        };
        for (size_t call = 0; call < sizeof codes / sizeof *codes; call++) CHECK(codes[call] == Z_STREAM_ERROR);
        CHECK(inflateMark(r) == -65536 && inflateCodesUsed(r) == -1ul && deflateBound(w, 999) > compressBound(999));
    }
    CHECK(deflateEnd(&writer) == Z_OK && inflateEnd(&reader) == Z_OK);
}

static int threads_started;

int pthread_create(pthread_t *thread, const pthread_attr_t *attributes, void *(*work)(void *), void *argument) {
    typeof(pthread_create) *real = dlsym(RTLD_NEXT, "pthread_create");
    threads_started++;
    return real(thread, attributes, work, argument);
}

static void *every_level(void *unused) {
    for (int level = 0; level <= 9; level++) CHECK(round_trip(SHORT_LEN, level) && round_trip(200, level));
    CHECK(use_streams((z_stream){0}, 1) == Z_STREAM_END);
    return unused;
}

static void a_small_stack_is_enough(void) {
    pthread_t thread;
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    /* Some systems allow no stack so small, and then give their usual one. */
    pthread_attr_setstacksize(&attributes, 64 << 10);
    CHECK(!pthread_create(&thread, &attributes, every_level, NULL) && !pthread_join(thread, NULL));
}

static int long_round_trip(void) { return round_trip(LONG_LEN, 1); }

int main(void) {
    for (size_t at = 0, line = 1; at < LONG_LEN - 40; line++)
        at += sprintf((char *)text + at, "line %zu of %zu\n", line, line * line % 977);
    /* valgrind needs memory of its own. */
    if (!getenv("UNDER_VALGRIND")) CHECK(child_succeeds(no_room_for_tables_is_an_error));
    wrong_streams_are_refused();
    a_pool_holds_all_of_a_stream();
    each_allocation_may_fail();
    CHECK(threads_started == 0);
    CHECK(long_round_trip() && (threads_started > 0) == (getenv("ZIPKIT_THREADS") != NULL));
    CHECK(child_succeeds(long_round_trip));
    a_small_stack_is_enough();
    return failures > 0;
}
