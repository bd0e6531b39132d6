//! An example: WebSocket's `permessage-deflate` (RFC 7692), with flate2 at the other end.

use flate2::{Compression, FlushCompress, FlushDecompress};
use zipkit::{Compress, Decompress, Flush, Format, Options, Status};

use crate::support::{noise, prose};

/// A sync flush ends with these, and they are not sent (§7.2.1).
const MARKER: [u8; 4] = [0, 0, 0xff, 0xff];

/// One end of a connection.
struct Endpoint {
    compress: Compress,
    decompress: Decompress,
    /// Whether a message may refer to those before it (§7.1.1).
    keeps_context: bool,
}

impl Endpoint {
    fn new(window_bits: u8, keeps_context: bool) -> Endpoint {
        let (format, options) = (Format::Deflate, Options::new().window_bits(window_bits));
        Endpoint {
            compress: Compress::new(format, options),
            decompress: Decompress::new(format, options),
            keeps_context,
        }
    }

    fn send(&mut self, message: &[u8]) -> Vec<u8> {
        if !self.keeps_context {
            self.compress.reset();
        }
        let mut payload = Vec::new();
        self.compress.compress_to_vec(message, &mut payload, Flush::Sync).unwrap();
        without_marker(&payload)
    }

    fn receive(&mut self, payload: &[u8]) -> Vec<u8> {
        let mut message = Vec::new();
        let step = self.decompress.decompress_to_vec(&[payload, &MARKER].concat(), &mut message).unwrap();
        // A peer may end a message with a final block (§7.2.3.4).
        if !self.keeps_context || step.status == Status::Finished {
            self.decompress.reset();
        }
        message
    }
}

/// A flush straight after another gives nothing. An empty message is then sent as the start of an empty block (§7.2.3.6).
fn without_marker(flushed: &[u8]) -> Vec<u8> {
    if flushed.is_empty() { vec![0] } else { flushed.strip_suffix(&MARKER).unwrap().into() }
}

#[test]
fn the_examples_of_the_rfc_are_read() {
    let payloads: [&[u8]; 5] = [
        b"\xf2\x48\xcd\xc9\xc9\x07\x00",
        b"\xf2\x00\x11\x00\x00",
        b"\x00\x05\x00\xfa\xffHello\x00",
        b"\xf3\x48\xcd\xc9\xc9\x07\x00\x00",
        b"\xf2\x48\x05\x00\x00\x00\xff\xff\xca\xc9\xc9\x07\x00",
    ];
    let mut endpoint = Endpoint::new(15, true);
    payloads.into_iter().for_each(|payload| assert_eq!(endpoint.receive(payload), b"Hello"));
}

#[test]
fn a_conversation_with_flate2() {
    let [line, page] = [prose(1, 200), prose(2, 70_000)];
    let messages =
        [&b""[..], b"Hello", b"", &line, &line, &noise(3, 3000), &page, b"x", &page[60_000..], &line];
    for (window_bits, keeps_context) in (9..=15).flat_map(|bits| [(bits, true), (bits, false)]) {
        let mut ours = Endpoint::new(window_bits, keeps_context);
        let mut compress = flate2::Compress::new_with_window_bits(Compression::default(), false, window_bits);
        let mut decompress = flate2::Decompress::new_with_window_bits(false, window_bits);
        let mut sizes = Vec::new();
        for message in messages {
            let (payload, mut received) = (ours.send(message), Vec::with_capacity(1 << 17));
            decompress
                .decompress_vec(&[&payload[..], &MARKER].concat(), &mut received, FlushDecompress::Sync)
                .unwrap();
            assert!(received == message);
            sizes.push(payload.len());

            let mut flushed = Vec::with_capacity(1 << 17);
            compress.compress_vec(message, &mut flushed, FlushCompress::Sync).unwrap();
            assert!(ours.receive(&without_marker(&flushed)) == message);
            if !keeps_context {
                compress.reset();
                decompress.reset(false);
            }
        }
        assert_eq!(sizes[4] < sizes[3] / 4, keeps_context, "a repeated message is one match");
    }
}
