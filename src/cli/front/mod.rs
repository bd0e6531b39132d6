//! What comes before a command runs: the table of commands, arguments, help, man pages and completions.

mod arg;
pub mod args;
pub mod completions;
pub mod dispatch;
pub mod help;
pub mod install;
mod lexer;
pub mod man;
mod rules;
pub mod run;
mod suggest;
pub mod table;
pub mod top_level;
