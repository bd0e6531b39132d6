//! Making and updating a zip from files.

mod deliver;
mod job;
mod plan;
mod run;
mod walk;

pub use job::{Added, CreateError, Progress, Settings, Times};
pub use plan::{Step, plan};
pub use run::create;
pub use walk::{Clash, Item, Omission, Walk};
