//! The entry point.

use std::ffi::OsString;
use std::path::Path;

/// Makes `$run`, a function from the arguments to an exit code, the entry point of a `no_main` program.
#[doc(hidden)]
#[macro_export]
macro_rules! __entry_point {
    ($run:path) => {
        #[allow(unsafe_code)]
        #[unsafe(no_mangle)]
        extern "C" fn main() -> std::ffi::c_int {
            $run($crate::__command::arguments()).into()
        }
    };
}

/// The program's own name comes first, as Unix would have it: `C:\Tools\UNZIP.EXE` is `unzip`.
pub fn arguments() -> Vec<OsString> {
    let mut arguments: Vec<_> = std::env::args_os().collect();
    if let Some(program) = arguments.first_mut() {
        let name = Path::new(program).file_name().unwrap_or_default().to_string_lossy().to_lowercase();
        *program = name.strip_suffix(".exe").unwrap_or(&name).into();
    }
    arguments
}
