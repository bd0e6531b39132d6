//! What the `Read` and `Write` adapters share: how they fail, and how they resume.

use std::io::{self, BufRead, Write};

use super::error::{Error, Fault};

/// Remembers an adapter's first failure, and gives it again for every later call.
///
/// `WouldBlock` is no failure: every adapter keeps its place, so the call can be repeated. A panic is one, since the
/// inner reader or writer may have moved any number of bytes before it.
#[derive(Default)]
pub(super) enum Health {
    #[default]
    Sound,
    /// A call is under way, or has panicked.
    InCall,
    /// An `io::Error` can be neither cloned nor shared across a panic, so its parts are kept.
    Io(io::ErrorKind, Option<i32>, String),
    Fault(Fault),
}

impl Health {
    pub fn guard<T>(&mut self, call: impl FnOnce() -> io::Result<T>) -> io::Result<T> {
        match self {
            Health::Sound => *self = Health::InCall,
            Health::InCall => {
                return Err(io::Error::other("the stream is broken, since an earlier call panicked"));
            }
            Health::Io(_, Some(code), _) => return Err(io::Error::from_raw_os_error(*code)),
            Health::Io(kind, None, message) => return Err(io::Error::new(*kind, message.clone())),
            Health::Fault(fault) => return Err(Error::from(fault.clone()).into()),
        }
        let result = call();
        *self = match &result {
            Err(error) if error.kind() != io::ErrorKind::WouldBlock => match Fault::inside(error) {
                Some(fault) => Health::Fault(fault.clone()),
                None => Health::Io(error.kind(), error.raw_os_error(), error.to_string()),
            },
            _ => Health::Sound,
        };
        result
    }

    /// For a call that cannot keep its place, so that `WouldBlock` is a failure like any other.
    pub fn guard_blocking<T>(&mut self, call: impl FnOnce() -> io::Result<T>) -> io::Result<T> {
        self.guard(call).inspect_err(|error| {
            if error.kind() == io::ErrorKind::WouldBlock {
                *self = Health::Io(
                    io::ErrorKind::Other,
                    None,
                    format!("a zip needs a reader or a writer that blocks: {error}"),
                );
            }
        })
    }
}

/// Repeats `call` for as long as it is interrupted.
pub(super) fn uninterrupted<T>(mut call: impl FnMut() -> io::Result<T>) -> io::Result<T> {
    loop {
        match call() {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            result => return result,
        }
    }
}

/// Shows `take` the reader's next bytes, which are none at its end, and consumes as many as it says.
pub(super) fn take_from<T>(
    reader: &mut impl BufRead,
    mut take: impl FnMut(&[u8]) -> (usize, T),
) -> io::Result<T> {
    let (count, result) = uninterrupted(|| reader.fill_buf().map(&mut take))?;
    reader.consume(count);
    Ok(result)
}

/// Output that a state machine has produced, and that has not been passed on.
#[derive(Default)]
pub(super) struct Pending {
    buffer: Vec<u8>,
    start: usize,
    end: usize,
}

impl Pending {
    pub fn bytes(&self) -> &[u8] {
        &self.buffer[self.start..self.end]
    }

    pub fn is_empty(&self) -> bool {
        self.start == self.end
    }

    pub fn consume(&mut self, count: usize) {
        self.start += count.min(self.end - self.start);
    }

    /// Gives `produce` at least `len` bytes of room, and keeps as many as it says. There must be none waiting.
    pub fn refill<E>(
        &mut self,
        len: usize,
        produce: impl FnOnce(&mut [u8]) -> Result<usize, E>,
    ) -> Result<(), E> {
        debug_assert!(self.is_empty());
        if self.buffer.len() < len {
            self.buffer = vec![0; len];
        }
        (self.start, self.end) = (0, 0);
        self.end = produce(&mut self.buffer)?;
        Ok(())
    }

    /// Writes all that is waiting. After `WouldBlock`, the rest is still there.
    pub fn write_to(&mut self, writer: &mut impl Write) -> io::Result<()> {
        while !self.is_empty() {
            match uninterrupted(|| writer.write(self.bytes()))? {
                0 => return Err(io::ErrorKind::WriteZero.into()),
                count => self.consume(count),
            }
        }
        Ok(())
    }
}

/// The result of a `write` that has taken `consumed` bytes. If it took any, it must say so, and not `WouldBlock`.
pub(super) fn written(consumed: usize, result: io::Result<()>) -> io::Result<usize> {
    match result {
        Err(error) if consumed == 0 || error.kind() != io::ErrorKind::WouldBlock => Err(error),
        _ => Ok(consumed),
    }
}
