//! What comes before a command runs: the table of commands, arguments, help, man pages and completions.

pub mod args;
pub mod completions;
pub mod dispatch;
pub mod help;
pub mod install;
pub mod man;
pub mod run;
pub mod table;
pub mod top_level;
