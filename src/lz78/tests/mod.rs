mod lzw;
mod pairs;
mod shrink;
