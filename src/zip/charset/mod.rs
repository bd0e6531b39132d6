//! Code pages. Old tools wrote names in the local one, and did not say which (APPNOTE appendix D).

mod code_page;
mod guess;
mod text_cost;

pub use code_page::Charset;
pub use guess::{Origin, guess};
