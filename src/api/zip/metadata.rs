//! What an entry records, in the forms that both readers give it.

use std::borrow::Cow;
use std::fmt;
use std::time::{Duration, SystemTime};

use crate::zip::{Entry, Method};

/// How a zip entry is compressed: a number from PKWARE's APPNOTE, section 4.4.5. It displays as the method's name.
///
/// ```
/// use zipkit::ZipMethod;
///
/// assert_eq!((ZipMethod::STORED.get(), ZipMethod::DEFLATE.get()), (0, 8));
/// assert_eq!(ZipMethod::DEFLATE.to_string(), "deflate");
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ZipMethod(u16);

impl ZipMethod {
    /// Not compressed.
    pub const STORED: ZipMethod = ZipMethod(Method::STORED.0);
    /// The usual method.
    pub const DEFLATE: ZipMethod = ZipMethod(Method::DEFLATE.0);

    /// Its number.
    pub const fn get(self) -> u16 {
        self.0
    }

    pub(super) fn of(entry: &Entry) -> ZipMethod {
        ZipMethod(entry.true_method().0)
    }
}

impl fmt::Display for ZipMethod {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.pad(Method(self.0).name())
    }
}

pub(super) fn text(name: Cow<'_, [u8]>) -> Cow<'_, str> {
    match name {
        Cow::Borrowed(bytes) => String::from_utf8_lossy(bytes),
        Cow::Owned(bytes) => String::from_utf8_lossy(&bytes).into_owned().into(),
    }
}

pub(super) fn modified(entry: &Entry) -> Option<SystemTime> {
    let seconds = entry.modified()?;
    let shift = if seconds < 0 { SystemTime::checked_sub } else { SystemTime::checked_add };
    shift(&SystemTime::UNIX_EPOCH, Duration::from_secs(seconds.unsigned_abs()))
}

/// The placeholder turns off the check only of an entry that is not encrypted.
pub(super) fn has_checksum(entry: &Entry) -> bool {
    entry.is_encrypted() || !entry.header.local().has_placeholder_crc()
}
