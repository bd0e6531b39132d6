//! `deflatesplain`: every bit of a DEFLATE stream, bare or inside gzip, zlib or a zip.

mod container;
mod entry;
mod expect;
mod html;
mod item;
mod json;
mod partial;
mod run;
mod stop;
mod text;
mod tracer;

pub use entry::Chosen;
pub use item::Detail;
pub use run::{Request, Style, explain, is_zip};
pub use stop::Stop;
