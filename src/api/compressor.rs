//! A DEFLATE stream whose output goes to a writer.

use std::io::{self, Write};

use super::options::Options;
use crate::deflate::encode::{Deflater, Flush};
use crate::deflate::stream::Status;

pub(super) struct Compressor(Deflater);

impl Compressor {
    pub fn new(options: Options) -> Compressor {
        Compressor(Deflater::new(options.encoder_level().into(), 15, options.thread_count()))
    }

    pub fn write(&mut self, bytes: &[u8], out: &mut dyn Write) -> io::Result<usize> {
        self.run(bytes, Flush::None, out).map(|()| bytes.len())
    }

    pub fn flush(&mut self, out: &mut dyn Write) -> io::Result<()> {
        self.run(&[], Flush::Sync, out)
    }

    pub fn finish(mut self, out: &mut dyn Write) -> io::Result<()> {
        self.run(&[], Flush::Finish, out)
    }

    fn run(&mut self, mut bytes: &[u8], flush: Flush, out: &mut dyn Write) -> io::Result<()> {
        let mut buffer = [0; 8 << 10];
        loop {
            let step = self.0.step(bytes, &mut buffer, flush).map_err(|_| io::ErrorKind::OutOfMemory)?;
            out.write_all(&buffer[..step.produced])?;
            bytes = &bytes[step.consumed..];
            if step.status != Status::NeedsRoom {
                return Ok(());
            }
        }
    }
}
