//! The four bytes that start each kind of record (APPNOTE 4.3.7 to 4.3.16).

use crate::zip::records::*;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Signature {
    Local,
    Central,
    Zip64End,
    Zip64Locator,
    End,
}

impl Signature {
    pub fn of(bytes: &[u8]) -> Option<Signature> {
        match *bytes.first_chunk()? {
            LocalHeader::SIGNATURE => Some(Signature::Local),
            CentralHeader::SIGNATURE => Some(Signature::Central),
            Zip64End::SIGNATURE => Some(Signature::Zip64End),
            Zip64Locator::SIGNATURE => Some(Signature::Zip64Locator),
            End::SIGNATURE => Some(Signature::End),
            _ => None,
        }
    }
}
