//! `deflatesplain`: every bit of a DEFLATE stream, bare or inside gzip, zlib or a zip.

mod chart;
mod container;
mod entry;
mod glyphs;
mod html;
mod item;
mod json;
mod run;
mod stop;
mod text;
mod tracer;

pub use entry::Chosen;
pub use item::Detail;
pub use run::{Style, explain, is_zip};
pub use stop::Stop;
