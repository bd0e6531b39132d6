//! `gzip` and `pigz` beside the real ones, and `--recompress` on files of real writers.

mod data;
mod lines;
mod recompress;
