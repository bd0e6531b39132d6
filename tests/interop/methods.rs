//! Archives in every method and cipher, beside the tools that write them.
