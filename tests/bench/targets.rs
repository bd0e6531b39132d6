//! What is compared with which peer, and the targets on two cores.
//!
//! Each function takes how many times smaller than usual the generated inputs are. Rows that follow one
//! another and have the same peer share its runs.

use crate::data::{Data, Document, Form, INDEXED, Kind, Method, PASSWORD};
use crate::job::{Edit, Job, Product, RANGE_BYTES, Repeat};
use crate::machine;
use crate::row::{Growth, MB, MEMORY_LIMIT, MIB, Row, SizeBase};
use crate::sources::ONES_PER_GIGABYTE;

/// The inputs on which every target for decompressing must hold.
fn streams(shrink: usize) -> [Data; 4] {
    [Data::Mix, Data::Kinds, sample(Kind::Executable, shrink), sample(Kind::Source, shrink)]
}

fn sample(kind: Kind, shrink: usize) -> Data {
    Data::Bytes(kind, 32 * MB / shrink)
}

/// The group `kinds` has the other inputs, on one thread.
pub fn compress(_: usize) -> Vec<Row> {
    compress_rows(Data::Mix).into()
}

pub fn decompress(shrink: usize) -> Vec<Row> {
    streams(shrink).into_iter().flat_map(decompress_rows).collect()
}

/// The same targets on logs and on incompressible data, where no size can be smaller.
pub fn other(shrink: usize) -> Vec<Row> {
    let rows =
        |kind| compress_rows(sample(kind, shrink)).into_iter().chain(decompress_rows(sample(kind, shrink)));
    rows(Kind::Json).chain(rows(Kind::Random).map(|row| Row { size: None, ..row })).collect()
}

pub fn yours(_: usize) -> Vec<Row> {
    let streams = compress_rows(Data::Yours).into_iter().chain(decompress_rows(Data::Yours));
    streams.chain(tree_rows(Data::YourTree)).collect()
}

fn compress_rows(data: Data) -> [Row; 5] {
    let gzip = |tool| Job::gzip(tool, data);
    let libdeflate = gzip("libdeflate-gzip -6");
    let baseline =
        Job::packing("zipkit huffman --baseline IN", data, Product::Deflate).repeated(Repeat::Once);
    [
        Row::new(gzip("zipkit gzip -1"), &gzip("igzip -1"), 0.55).sized(1.0),
        Row::new(gzip("zipkit gzip -6"), &libdeflate, 0.28).sized(1.0),
        Row::new(Job::zip("zipkit zip", data), &libdeflate, 0.28).sized(1.0),
        Row { size_base: SizeBase::Other(baseline), ..Row::new(myzip(data), &libdeflate, 0.28).sized(1.0) },
        Row::new(gzip("zipkit gzip --bgzf"), &gzip("bgzip -@2"), 0.5).sized(1.0),
    ]
}

fn decompress_rows(data: Data) -> [Row; 7] {
    let job = |line: &str, form| Job::unpacking(&format!("{line} > out"), data, form);
    let pair = |ours, peer, form, time| Row::new(job(ours, form), &job(peer, form), time);
    let igzip = Job::gunzip("igzip -d", data);
    [
        Row::new(Job::gunzip("zipkit gunzip --threads 1", data), &igzip, 0.8),
        Row::new(Job::gunzip("zipkit gunzip", data), &igzip, 0.5),
        Row::new(Job::unzip("zipkit unzip", data, Form::Zip), &igzip, 0.5),
        Row::new(Job::unpacking("zipkit inflate IN", data, Form::Deflate), &igzip, 0.5),
        pair("cat IN | zipkit gunzip", "cat IN | igzip -d -c", Form::Gzip, 0.5),
        pair("zipkit gunzip -c IN", "bgzip -@2 -d -c IN", Form::Bgzf, 0.7),
        pair("zipkit gunzip -c IN/*", "libdeflate-gzip -d -c IN/*", Form::ManyGzips, 0.6),
    ]
}

pub fn smallest(_: usize) -> Vec<Row> {
    let ours = Job::gzip("zipkit gzip --level 12", Data::One).repeated(Repeat::Few);
    vec![Row::new(ours, &Job::gzip("zopfli", Data::One), 0.1).sized(1.0)]
}

pub fn trees(_: usize) -> Vec<Row> {
    tree_rows(Data::Tree).into()
}

fn tree_rows(tree: Data) -> [Row; 2] {
    let ripunzip =
        Job::unpacking("ripunzip -q unzip-file -d out IN", tree, Form::Zip).giving(Product::Extracted);
    [
        Row::new(Job::zip("zipkit zip -r", tree), &Job::zip("zip -r", tree), 0.2).sized(1.0),
        Row::new(Job::unzip("zipkit unzip", tree, Form::Zip), &ripunzip, 0.65),
    ]
}

pub fn methods(_: usize) -> Vec<Row> {
    let aes = |line: String| Job::packing(&line, Data::Tree, Product::AesZip).repeated(Repeat::Few);
    let ours = aes(format!("zipkit zip -r --aes -P {PASSWORD} -q out.zip IN"));
    let peer = aes(format!("7zz a -tzip -mem=AES256 -mx1 -p{PASSWORD} out.zip IN"));
    let extraction = |tool: &str, method, repeat, time| {
        let form = Form::SevenZip(method);
        let peer = Job::unpacking(&format!("7zz x -p{PASSWORD} -oout IN"), Data::Tree, form);
        let ours = Job::unzip(tool, Data::Tree, form).repeated(repeat);
        Row::new(ours, &peer.giving(Product::Extracted).repeated(repeat), time)
    };
    let decrypting = |method| extraction(&format!("zipkit unzip -P {PASSWORD}"), method, Repeat::Few, 0.6);
    // Each core may hold the dictionary or model that an entry's header asks for.
    let decoding = |method, dictionary: u64| Row {
        memory: MEMORY_LIMIT + machine::cores() as u64 * dictionary,
        ..extraction("zipkit unzip", method, Repeat::Once, 0.8)
    };
    let lzw = |line| Job::unpacking(line, Data::Mix, Form::Lzw);
    vec![
        Row::new(ours, &peer, 0.6).sized(1.0),
        decrypting(Method::Aes),
        decrypting(Method::ZipCrypto),
        decoding(Method::Bzip2, 4 * MIB),
        decoding(Method::Lzma, 16 * MIB),
        decoding(Method::Ppmd, 16 * MIB),
        Row::new(lzw("zipkit zcat IN > out"), &lzw("gzip -dc IN > out"), 0.7),
    ]
}

pub fn coursework(_: usize) -> Vec<Row> {
    let gzip = Job::gzip("gzip -1", Data::Mix);
    let zip = Job::zip("zip", Data::Tiny).repeated(Repeat::Many);
    vec![
        Row::new(Job::encode(Data::Mix), &gzip, 0.6),
        Row::new(Job::decode(Data::Mix), &gzip, 0.2),
        Row::new(myzip(Data::Tiny).repeated(Repeat::Many), &zip, 1.0),
    ]
}

fn myzip(data: Data) -> Job {
    Job::packing("zipkit myzip out.zip IN", data, Product::CourseworkZip)
}

/// One entry among many is replaced or deleted: beside Info-ZIP, and beside a tenth of the entries.
pub fn updates(shrink: usize) -> Vec<Row> {
    let (few, many) = (Data::Entries(100_000 / shrink), Data::Entries(100_000 / shrink * 10));
    let rows = |(flag, edit)| {
        let job = |tool: &str, data, repeat| {
            let line = format!("{tool} {flag} -q out.zip ENTRY");
            Job::unpacking(&line, data, Form::Zip).giving(Product::Edited(edit)).repeated(repeat)
        };
        let ours = |data| job("zipkit zip", data, Repeat::Few);
        [
            Row::new(ours(few), &job("zip", few, Repeat::Few), 1.0),
            Row::new(ours(many), &job("zip", many, Repeat::Once), 1.0),
            Row { growth: Some(Growth::Linear(10)), ..Row::scaling(ours(few), many, 10) },
        ]
    };
    [("-u", Edit::Update), ("-d", Edit::Delete)].into_iter().flat_map(rows).collect()
}

pub fn recompress(_: usize) -> Vec<Row> {
    let row = |document| {
        let job = |line| Job::packing(line, Data::Document(document), Product::Edited(Edit::Recompress));
        let ours = job("zipkit zip --recompress -q out.zip").repeated(Repeat::Few);
        Row::new(ours, &job("advzip -z -4 -q out.zip").repeated(Repeat::Once), 0.15).sized(1.0)
    };
    [Document::Wheel, Document::Jar, Document::Epub, Document::Docx].map(row).into()
}

pub fn ranges(shrink: usize) -> Vec<Row> {
    let job = |line: &str, form, product| Job::unpacking(line, Data::Gigabyte, form).giving(product);
    let full_pass = job("zipkit gunzip -t IN", Form::Gzip, Product::Nothing);
    let index = job("zipkit gzip --index IN", Form::Gzip, Product::Index);
    let offset = 900 * MB / shrink;
    let range = format!("zipkit zcat --offset {offset} --length {RANGE_BYTES} IN/{INDEXED} > out");
    vec![
        Row { size_base: SizeBase::Ones(ONES_PER_GIGABYTE), ..Row::new(index, &full_pass, 1.3).sized(0.01) },
        Row::new(job(&range, Form::Indexed, Product::Range(offset)), &full_pass, 0.02),
    ]
}
