//! The `zipkit` command. All of it is in the library's crate, which `docs/architecture.md` describes.
#![no_main]

use zipkit::__command as command;

#[global_allocator]
static ALLOCATOR: command::Allocator = command::ALLOCATOR;

zipkit::__entry_point!(command::main);
