//! The commands on another platform: a binary built for it is run through an emulator.
