//! Range reads and indexes, beside bgzip.
