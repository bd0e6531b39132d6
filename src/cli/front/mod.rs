//! What comes before a command runs: the table of commands, arguments, help, man pages and completions.

pub mod args;
pub mod completions;
pub mod dispatch;
pub mod help;
mod lexer;
pub mod run;
pub mod table;
pub mod top_level;
