//! The systems that make entries (APPNOTE 4.4.2.2), by Info-ZIP's numbers and names. From 10 up, PKWARE's differ.

/// How a system's external attributes are read.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Style {
    Unix,
    Dos,
    Amiga,
    Vms,
}

pub(super) struct Host {
    number: u8,
    pub abbreviation: &'static str,
    name: &'static str,
    pub style: Style,
}

pub(super) const FAT: u8 = 0;
pub(super) const HPFS: u8 = 6;
pub(super) const NTFS: u8 = 11;

const fn host(number: u8, abbreviation: &'static str, name: &'static str, style: Style) -> Host {
    Host { number, abbreviation, name, style }
}

const HOSTS: &[Host] = &[
    host(FAT, "fat", "MS-DOS, OS/2 or NT FAT", Style::Dos),
    host(1, "ami", "Amiga", Style::Amiga),
    host(2, "vms", "VMS", Style::Vms),
    host(3, "unx", "Unix", Style::Unix),
    host(4, "cms", "VM/CMS", Style::Dos),
    host(5, "atr", "Atari ST", Style::Unix),
    host(HPFS, "hpf", "OS/2 or NT HPFS", Style::Dos),
    host(7, "mac", "Macintosh HFS", Style::Unix),
    host(8, "zzz", "Z-System", Style::Unix),
    host(9, "cpm", "CP/M", Style::Unix),
    host(10, "t20", "TOPS-20", Style::Unix),
    host(NTFS, "ntf", "NTFS", Style::Dos),
    host(12, "qds", "SMS/QDOS", Style::Unix),
    host(13, "aco", "Acorn RISC OS", Style::Dos),
    host(14, "vft", "Win32 VFAT", Style::Dos),
    host(15, "mvs", "MVS", Style::Dos),
    host(16, "be ", "BeOS", Style::Unix),
    host(17, "nsk", "Tandem NSK", Style::Unix),
    host(18, "ths", "Theos", Style::Dos),
    host(19, "osx", "Mac OS/X (Darwin)", Style::Unix),
    host(30, "ath", "AtheOS", Style::Unix),
];

impl Host {
    pub fn numbered(number: u8) -> Host {
        HOSTS
            .iter()
            .find(|known| known.number == number)
            .map_or(host(number, "???", "", Style::Unix), |known| Host { ..*known })
    }

    pub fn name(&self) -> String {
        if self.name.is_empty() { format!("unknown ({})", self.number) } else { self.name.into() }
    }
}
