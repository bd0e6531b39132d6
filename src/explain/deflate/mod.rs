//! `deflatesplain`: every bit of a DEFLATE stream, bare or inside gzip, zlib or a zip.

mod chart;
mod entry;
mod glyphs;
mod html;
mod item;
mod json;
mod narrator;
mod run;
mod stop;
mod text;
mod wrapper;

pub use entry::Chosen;
pub use item::Detail;
pub use run::{Style, explain, is_zip};
pub use stop::Stop;
