//! Input that can be read at any offset, by several threads at once. A zip is read through this.

use std::io;
use std::sync::Arc;

use crate::sys::FileId;

pub trait ReadAt: Send + Sync {
    fn size(&self) -> u64;

    /// Like `Read::read`, from `offset`.
    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize>;

    /// All the bytes, if they are in memory, so that a decoder needs no copy. They may be a shared map that
    /// another process is changing: copy whatever is to be checked, and use only the copy.
    fn in_memory(&self) -> io::Result<Option<&[u8]>> {
        Ok(None)
    }

    /// Hears that a reader of `in_memory` has moved, so that the pages behind it can be given back.
    fn moved(&self, _from: u64, _to: u64) {}

    /// Fails if the input has been truncated since it was opened.
    fn check_whole(&self) -> io::Result<()> {
        Ok(())
    }

    /// Whether any of the bytes come from this file.
    fn reads_file(&self, _id: FileId) -> bool {
        false
    }

    /// Where this part of a split archive starts, counting from 0, if the input is such a set.
    fn disk_start(&self, _disk: u32) -> Option<u64> {
        None
    }
}

macro_rules! forward_read_at {
    ($pointer:ty) => {
        impl<T: ReadAt + ?Sized> ReadAt for $pointer {
            fn size(&self) -> u64 {
                T::size(self)
            }

            fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
                T::read_at(self, buffer, offset)
            }

            fn in_memory(&self) -> io::Result<Option<&[u8]>> {
                T::in_memory(self)
            }

            fn moved(&self, from: u64, to: u64) {
                T::moved(self, from, to);
            }

            fn check_whole(&self) -> io::Result<()> {
                T::check_whole(self)
            }

            fn reads_file(&self, id: FileId) -> bool {
                T::reads_file(self, id)
            }

            fn disk_start(&self, disk: u32) -> Option<u64> {
                T::disk_start(self, disk)
            }
        }
    };
}

forward_read_at!(&T);
forward_read_at!(Arc<T>);

impl ReadAt for [u8] {
    fn size(&self) -> u64 {
        self.len() as u64
    }

    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        io::Read::read(&mut &self[offset.min(self.size()) as usize..], buffer)
    }

    fn in_memory(&self) -> io::Result<Option<&[u8]>> {
        Ok(Some(self))
    }
}

impl ReadAt for Vec<u8> {
    fn size(&self) -> u64 {
        self[..].size()
    }

    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        self[..].read_at(buffer, offset)
    }

    fn in_memory(&self) -> io::Result<Option<&[u8]>> {
        Ok(Some(self))
    }
}
