//! The codec as its callers see it, held against zlib-rs, the RFC and the course's handout.

mod decode;
mod deflater;
mod encode;
mod exact;
mod reject;
mod sizes;
mod speculate;

/// The handout's two worked streams, in stream order, and their content.
const WORKED: [(&str, &[u8]); 2] = [
    ("1 10 10010001 10010001 0000010:00000 0000000 00", b"aaaaaa"),
    (
        "1 10 10010001 10010010 10010011 10010100 10010001 0000101:00011 10010101 00111010 0000000 00",
        b"abcdabcdabcde\n",
    ),
];
