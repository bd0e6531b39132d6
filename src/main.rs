mod deflate;
mod gzip;
mod lz78;
mod stream;
#[cfg(test)]
mod testing;
mod zip;
use deflate::encode::*;
use stream::*;
fn main() {
    let a: Vec<String> = std::env::args().collect();
    let mut i = Input::open(a[2].as_ref()).unwrap();
    let mut o = Output::stdout().unwrap();
    if a[1] == "d" {
        let mut d = deflate::decode::Decoder::new();
        d.decode(deflate::alphabet::Dialect::Deflate, &mut i, &mut o, &mut Crc32::new(), &mut ()).unwrap();
        d.flush(&mut o).unwrap();
        return;
    }
    compress(
        &mut i,
        &mut o,
        &mut Crc32::new(),
        (Style::Blocks(a[1].parse().unwrap()), Cuts::Even),
        Threads::ONE,
        &mut Vec::new(),
    )
    .unwrap();
}
