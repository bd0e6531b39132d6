//! `unzip` and its relatives beside Info-ZIP.
