//! The line that describes an entry's data.

use crate::explain::value::counted;
use crate::zip::scan::Measurement;
use crate::zip::{Coding, EntryError, Local};

/// The true sizes and CRC of the data, or else what is wrong with it.
pub type Measured = Result<Measurement, EntryError>;

pub fn meaning(local: &Local, measured: &Measured, is_cut: bool) -> String {
    let coding = match Coding::new(&local.header, &local.extra) {
        Ok(coding) => coding,
        Err(EntryError::Method(method)) => {
            return format!("{}, which zipkit does not read, so not checked", method.name());
        }
        Err(_) => return "encrypted, so not checked".into(),
    };
    let method = coding.method.name();
    match (coding.encryption, measured) {
        (Some(encryption), _) => format!("{method}, encrypted with {}, so not checked", encryption.name()),
        (None, Ok(Measurement { content: Some(content), .. })) => {
            format!("{method}: {} of content, CRC-32 {:#010x}", counted(content.size, "byte"), content.crc32)
        }
        (None, Ok(_)) if !is_cut => format!("{method}, with options beyond zipkit's limits, so not checked"),
        (None, _) => method.into(),
    }
}
