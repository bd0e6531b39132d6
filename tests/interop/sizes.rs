//! Compressed sizes beside the peers, file by file.
