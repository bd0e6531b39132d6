//! A thread that decodes ahead of a reader. The decoders push their output, and `Read` pulls.

use std::io::{self, Write};
use std::sync::Mutex;
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::thread::{Builder, JoinHandle};

use super::error::Result;
use crate::parallel::pipeline::lock;

/// How many buffers the thread may be ahead of the reader.
const BUFFERS_AHEAD: usize = 2;

/// Each buffer, and then `Ok(None)` or an error.
type Message = Result<Option<Vec<u8>>>;

pub(super) struct DecodingThread {
    /// The lock only makes this `Sync`. It is dropped first, which ends the thread.
    receiver: Mutex<Receiver<Message>>,
    _thread: Joined,
}

/// Waits for its thread when it is dropped, so that the caller's input is no longer in use after that.
struct Joined(Option<JoinHandle<()>>);

impl Drop for Joined {
    fn drop(&mut self) {
        self.0.take().map(JoinHandle::join);
    }
}

/// What the thread writes to. A write fails once the reader has gone.
pub(super) struct Sender(SyncSender<Message>);

impl Write for Sender {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.send(Ok(Some(bytes.into()))).map_err(|_| io::ErrorKind::BrokenPipe)?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl DecodingThread {
    pub fn start(decode: impl FnOnce(&mut Sender) -> Result<()> + Send + 'static) -> io::Result<Self> {
        let (sender, receiver) = sync_channel(BUFFERS_AHEAD);
        let thread = Builder::new().name("zipkit".into()).spawn(move || {
            let mut out = Sender(sender);
            let verdict = decode(&mut out);
            let _ = out.0.send(verdict.map(|()| None));
        })?;
        Ok(DecodingThread { receiver: receiver.into(), _thread: Joined(Some(thread)) })
    }

    /// The next buffer, or `None` once all of them have been checked.
    pub fn receive(&self) -> Message {
        lock(&self.receiver).recv().map_err(|_| io::Error::other("the decoding thread has panicked"))?
    }
}
