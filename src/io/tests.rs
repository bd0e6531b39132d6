use std::fs::{self, File};
use std::io::{self, Write};
use std::os::fd::OwnedFd;
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::os::unix::process::ExitStatusExt;
use std::path::Path;
use std::process::{Command, ExitStatus, Stdio};

use fastrand::Rng;
use rustix::fs::{CWD, OFlags};
use rustix::process::{Signal, getpid, kill_process};

use super::input::MIN_MAPPED_LEN;
use super::*;
use crate::parallel::write_behind;
use crate::sys::{Dir, FileVersion, HUGE_PAGE, Mode, process};
use crate::testing::{assert_same, noise, threads};

const MAPPED: usize = MIN_MAPPED_LEN as usize;

fn file_of(content: &[u8]) -> (tempfile::NamedTempFile, Input) {
    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(content).unwrap();
    let input = Input::open(file.path()).unwrap();
    (file, input)
}

fn piped<T>(content: &[u8], read: impl FnOnce(Input) -> T) -> T {
    let (reader, mut writer) = io::pipe().unwrap();
    std::thread::scope(|scope| {
        scope.spawn(move || content.chunks(9001).try_for_each(|chunk| writer.write_all(chunk)));
        read(Input::from_file(OwnedFd::from(reader).into()).unwrap())
    })
}

#[test]
fn a_lookahead_reads_from_anywhere_and_leaves_its_source_alone() {
    let content = noise(&mut Rng::with_seed(49), 3 * MAPPED);
    let (_file, mut input) = file_of(&content);
    let mut lookahead = input.lookahead().unwrap();
    for start in [MAPPED + 17, 5, content.len() - 3, content.len() + 9] {
        lookahead.seek(start as u64);
        let mut found = Vec::new();
        lookahead.copy_to(&mut found).unwrap();
        assert_same(&found, content.get(start..).unwrap_or_default(), start);
    }
    input.read_into(&mut vec![0; 2 * MAPPED]).unwrap();
    assert!(input.lookahead().is_none() && piped(&content, |input| input.lookahead().is_none()));
    assert_eq!(input.peek(1).unwrap()[0], content[2 * MAPPED]);
}

#[test]
fn a_block_keeps_its_bytes_on_its_way_into_and_out_of_a_huge_page() {
    let content = noise(&mut Rng::with_seed(48), HUGE_PAGE / 2);
    let mut block = content.clone();
    for capacity in [HUGE_PAGE, 2 * HUGE_PAGE, HUGE_PAGE, content.len()] {
        block.reserve_exact(capacity - block.len());
        block.shrink_to(capacity);
        assert!(block.capacity() == capacity && block == content);
        assert!(capacity != HUGE_PAGE || block.as_ptr().addr().is_multiple_of(HUGE_PAGE));
    }
    drop(vec![1u8; HUGE_PAGE]);
    assert!(vec![0u8; HUGE_PAGE].iter().all(|&byte| byte == 0));
}

/// Reads to the end with every mix of looking ahead and copying.
fn read_unevenly(mut source: impl Source) -> Vec<u8> {
    let (mut random, mut content) = (Rng::with_seed(50), Vec::new());
    while !source.peek(1).unwrap().is_empty() {
        let wanted = random.usize(..=64 << 10);
        let view = source.peek(wanted).unwrap();
        let (count, is_last) = (random.usize(..=view.len()), view.len() < wanted);
        content.extend(&view[..count]);
        source.consume(count);
        let mut buffer = vec![0; random.usize(..300_000)];
        let count = source.read_into(&mut buffer).unwrap();
        assert!(!is_last || count < wanted);
        content.extend(&buffer[..count]);
        assert_eq!(source.position(), content.len() as u64);
    }
    content
}

#[test]
fn small_files_mapped_files_and_pipes_read_alike() {
    for length in [0, 1, MAPPED - 1, MAPPED, 5 * MAPPED + 1] {
        let content = noise(&mut Rng::with_seed(51), length);
        let read_at_offsets = |input| read_unevenly(Cursor::new(&SeekableInput::new(input).unwrap()));
        assert_same(&read_unevenly(file_of(&content).1), &content, "file");
        assert_same(&read_at_offsets(file_of(&content).1), &content, "file at offsets");
        assert_same(&piped(&content, read_unevenly), &content, "pipe");
        assert_same(&piped(&content, read_at_offsets), &content, "pipe at offsets");
    }
}

#[test]
fn a_mapped_file_that_is_truncated_gives_an_error() {
    // The last of these cuts falls inside a page, where no read faults.
    for length in [0, MAPPED, 2 * MAPPED - 1] {
        let (file, mut input) = file_of(&vec![1; 2 * MAPPED]);
        let seekable = SeekableInput::new(Input::open(file.path()).unwrap()).unwrap();
        assert!(seekable.check_whole().is_ok());
        file.as_file().set_len(length as u64).unwrap();
        assert!(input.copy_to(&mut io::sink()).unwrap_err().to_string().contains("truncated"));

        assert!(seekable.check_whole().is_err());
    }
}

#[test]
fn a_failed_write_on_the_second_thread_is_the_result() {
    for room in [0, MAPPED, 4 * MAPPED - 1] {
        let mut out = &mut vec![0; room][..];
        let copied = write_behind(&mut out, threads(2), |sink| {
            Ok::<_, Error<()>>(Bytes::new(&vec![1; 4 * MAPPED]).copy_to(sink)?)
        });
        assert!(matches!(copied, Err(Error::Io(IoError::Write(_)))));
    }
}

#[test]
#[cfg(target_os = "linux")]
fn only_a_long_write_widens_a_pipe() {
    use std::os::fd::AsRawFd;

    let (_reader, writer) = io::pipe().unwrap();
    let size = || rustix::pipe::fcntl_getpipe_size(&writer).unwrap();
    let usual = size();
    let mut output = Output::create(Path::new(&format!("/dev/fd/{}", writer.as_raw_fd()))).unwrap();
    rustix::fs::fcntl_setfl(output.file(), OFlags::NONBLOCK).unwrap();
    output.write_all(b"short").unwrap();
    assert_eq!(size(), usual);
    output.write_all(&vec![0; 512 << 10]).unwrap();
    assert_eq!(size(), 1 << 20);
}

fn names_in(folder: &Path) -> Vec<String> {
    fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect()
}

#[test]
fn an_output_is_private_until_it_is_committed_and_gone_if_it_is_not() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("out");
    fs::write(&path, "old").unwrap();
    fs::set_permissions(&path, fs::Permissions::from_mode(0o640)).unwrap();
    let start = |output: io::Result<Output<'static>>| {
        let mut output = output.unwrap();
        output.write_all(b"new").unwrap();
        assert_eq!(output.file().metadata().unwrap().mode() & 0o077, 0);
        output
    };
    drop(start(Output::create(&path)));
    let refused =
        start(Output::create_in(Dir::current(), &path, Existing::Keep, Mode::PRIVATE)).commit().unwrap_err();
    assert_eq!(refused.kind(), io::ErrorKind::AlreadyExists);
    assert_eq!((fs::read(&path).unwrap(), names_in(folder.path())), (b"old".into(), vec!["out".into()]));
    start(Output::create(&path)).commit_durably().unwrap();
    assert_eq!((fs::read(&path).unwrap(), names_in(folder.path())), (b"new".into(), vec!["out".into()]));
    assert_eq!(fs::metadata(&path).unwrap().mode() & 0o777, 0o640);
}

#[test]
fn a_named_link_is_followed_even_to_a_file_that_does_not_exist_yet() {
    let folder = tempfile::tempdir().unwrap();
    let [link, middle, target] = ["link", "middle", "target"].map(|name| folder.path().join(name));
    std::os::unix::fs::symlink("middle", &link).unwrap();
    std::os::unix::fs::symlink(&target, &middle).unwrap();
    for content in ["first", "second"] {
        let mut output = Output::create(&link).unwrap();
        output.write_all(content.as_bytes()).and_then(|()| output.commit()).unwrap();
        assert!(link.is_symlink() && middle.is_symlink());
        assert_eq!(fs::read_to_string(&target).unwrap(), content);
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_special_file_keeps_its_owner() {
    let folder = tempfile::tempdir().unwrap();
    let [fifo, model] = ["fifo", "model"].map(|name| folder.path().join(name));
    rustix::fs::mkfifoat(CWD, &fifo, 0o600.into()).unwrap();
    let reader = File::options().read(true).write(true).open(&fifo).unwrap();
    let owner = || reader.metadata().map(|metadata| (metadata.uid(), metadata.gid())).unwrap();
    let before = owner();
    fs::write(&model, "").unwrap();
    // Only root may give a file away, and only root could harm the FIFO.
    let _ = std::os::unix::fs::chown(&model, Some(1), Some(1));
    let mut output = Output::create(&fifo).unwrap();
    output.take_access_of(Some(&model), &fs::metadata(&model).unwrap());
    output.commit().unwrap();
    assert_eq!(owner(), before);
}

#[test]
fn updates_that_race_lose_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("count");
    fs::write(&path, "").unwrap();
    let append_byte = || {
        let found = FileVersion::from(&path.metadata()?);
        let old = fs::read(&path)?;
        let mut output = Output::create(&path)?;
        output.replace_only(Some(found));
        output.write_all(&[&old[..], b"x"].concat())?;
        output.commit()
    };
    let successes = || (0..50).filter(|_| append_byte().is_ok()).count();
    let total: usize =
        std::thread::scope(|scope| [(); 4].map(|()| scope.spawn(successes)).map(|it| it.join().unwrap()))
            .iter()
            .sum();
    assert!(total > 0);
    assert_eq!((fs::read(&path).unwrap().len(), names_in(folder.path())), (total, vec!["count".into()]));
}

mod whole_process {
    use super::*;

    /// Runs `step` in a copy of this process that runs only the calling test, since it changes the whole process.
    fn in_own_process(folder: &Path, stdin: impl Into<Stdio>, step: impl FnOnce()) -> ExitStatus {
        const MARK: &str = "ZIPKIT_TEST_IN_OWN_PROCESS";
        if std::env::var_os(MARK).is_some() {
            step();
            std::process::exit(0);
        }
        let mut command = Command::new(std::env::current_exe().unwrap());
        command.args(["--exact", std::thread::current().name().unwrap()]).env(MARK, "1").current_dir(folder);
        // The copy's own temporary folders go where they will be removed.
        command.env("TMPDIR", folder).stdin(stdin).stdout(Stdio::null()).status().unwrap()
    }

    #[test]
    fn a_signal_waits_for_a_section_and_then_removes_temporary_files() {
        let folder = tempfile::tempdir().unwrap();
        let status = in_own_process(folder.path(), Stdio::null(), || {
            process::prepare();
            let _open = Output::create("out".as_ref()).unwrap();
            let _closed =
                ["z01", "z02"].map(|name| Output::create(name.as_ref()).and_then(Output::close).unwrap());
            process::uninterrupted(|| {
                process::uninterrupted(|| kill_process(getpid(), Signal::TERM).unwrap());
                fs::write("finished", "").unwrap();
            });
            std::thread::sleep(std::time::Duration::from_secs(60));
        });
        assert_eq!(status.signal(), Some(libc::SIGTERM));
        assert_eq!(
            names_in(folder.path()).into_iter().filter(|name| !name.starts_with(".tmp")).collect::<Vec<_>>(),
            ["finished"]
        );
    }

    #[test]
    fn a_process_that_its_signal_cannot_kill_still_ends() {
        // SIGURG does to any process what SIGTERM does to the first process of a container: nothing.
        let status = in_own_process(&std::env::temp_dir(), Stdio::null(), || process::die_of(libc::SIGURG));
        assert_eq!(status.code(), Some(128 + libc::SIGURG));
    }
}
