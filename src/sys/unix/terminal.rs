//! The terminal that a password is typed on.

use std::fs::File;
use std::io::{self, Read, Write};

use rustix::termios::{LocalModes, OptionalActions, SpecialCodeIndex, tcdrain, tcgetattr, tcsetattr};

use super::process::{edit_cleanup, uninterrupted};

/// The process's own terminal, whatever the standard streams are. Its echo is off until this is dropped, or a
/// signal ends the process.
pub struct HiddenInput(File);

impl HiddenInput {
    /// Fails if the process has no terminal.
    pub fn open(prompt: &str) -> io::Result<HiddenInput> {
        let terminal = File::options().read(true).write(true).open("/dev/tty")?;
        // A background job stops here until it is brought forward. Before that, the settings are the shell's.
        tcdrain(&terminal)?;
        let mut settings = tcgetattr(&terminal)?;
        let saved = (terminal.try_clone()?, settings.clone());
        uninterrupted(|| edit_cleanup(|cleanup| cleanup.terminal = Some(saved)));
        let mut input = HiddenInput(terminal);
        settings.local_modes.remove(LocalModes::ECHO | LocalModes::ECHONL);
        // After Ctrl-Z and `fg`, the shell would have left the echo on.
        settings.special_codes[SpecialCodeIndex::VSUSP] = libc::_POSIX_VDISABLE;
        tcsetattr(&input.0, OptionalActions::Now, &settings)?;
        input.0.write_all(prompt.as_bytes())?;
        Ok(input)
    }
}

impl Read for HiddenInput {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer)
    }
}

impl Drop for HiddenInput {
    fn drop(&mut self) {
        uninterrupted(|| {
            edit_cleanup(|cleanup| {
                cleanup.restore_terminal();
                cleanup.terminal = None;
            })
        });
        // The Enter key was not echoed either.
        let _ = self.0.write_all(b"\n");
    }
}
