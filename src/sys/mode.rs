//! The permissions that a new file is given.

/// The numbers are Unix permission bits. In no case is a file ever more open than it will be once it is complete.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    /// The system narrows the bits, by the folder's default ACL or else by the umask (acl(5)).
    Masked(u32),
    /// Bits that an archive has recorded. The umask does not narrow them, but a default ACL does.
    Recorded(u32),
}

impl Mode {
    /// What a file gets if nothing asks for more or less.
    pub const USUAL: Mode = Mode::Masked(0o666);
    /// For a file that will take the owner and permissions of another.
    pub const PRIVATE: Mode = Mode::Masked(0o600);
}
