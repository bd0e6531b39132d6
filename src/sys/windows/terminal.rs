//! The console that a password is typed on.
#![allow(unsafe_code)]

use std::fs::File;
use std::io::{self, Read};
use std::os::windows::io::AsRawHandle;
use std::path::Path;
use std::ptr::null;

use windows_sys::Win32::System::Console::*;
use zeroize::Zeroizing;

use super::handle::check;
use super::process::{cancel_cleanup, on_ending, uninterrupted};

const KEYBOARD: &str = "CONIN$";
const SCREEN: &str = "CONOUT$";

/// One line from the process's own console, as UTF-8. It was typed with the echo off.
pub struct HiddenInput(io::Cursor<Zeroizing<String>>);

impl HiddenInput {
    /// Fails if the process has no console.
    pub fn open(prompt: &str) -> io::Result<HiddenInput> {
        let open = |name| File::options().read(true).write(true).open(name);
        let (keyboard, screen, mut mode) = (open(KEYBOARD)?, open(SCREEN)?, 0);
        // SAFETY: the pointer is to one mode.
        check(unsafe { GetConsoleMode(keyboard.as_raw_handle(), &mut mode) })?;
        let copy = keyboard.try_clone()?;
        uninterrupted(|| {
            on_ending(KEYBOARD.into(), move || set_mode(&copy, mode));
            set_mode(&keyboard, mode & !ENABLE_ECHO_INPUT | ENABLE_LINE_INPUT | ENABLE_PROCESSED_INPUT);
        });
        show(&screen, prompt);
        let line = read_line(&keyboard);
        set_mode(&keyboard, mode);
        cancel_cleanup(Path::new(KEYBOARD));
        show(&screen, "\r\n");
        Ok(HiddenInput(io::Cursor::new(line?)))
    }
}

fn set_mode(keyboard: &File, mode: CONSOLE_MODE) {
    // SAFETY: the handle is open.
    unsafe { SetConsoleMode(keyboard.as_raw_handle(), mode) };
}

fn show(screen: &File, text: &str) {
    let text: Vec<u16> = text.encode_utf16().collect();
    // SAFETY: the text is as long as it is said to be.
    unsafe { WriteConsoleW(screen.as_raw_handle(), text.as_ptr(), text.len() as u32, &mut 0, null()) };
}

fn read_line(keyboard: &File) -> io::Result<Zeroizing<String>> {
    const MAX_LINE: usize = 4096;
    let (mut line, mut len) = (Zeroizing::new([0u16; MAX_LINE]), 0);
    let room = line.as_mut_ptr().cast();
    // SAFETY: there is room for as many characters as are asked for.
    check(unsafe { ReadConsoleW(keyboard.as_raw_handle(), room, MAX_LINE as u32, &mut len, null()) })?;
    Ok(String::from_utf16_lossy(&line[..len as usize]).into())
}

impl Read for HiddenInput {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer)
    }
}
