//! An example: gzip over tokio. The state machines do no I/O, so a task awaits between their calls.

use std::io;

use tokio::io::{AsyncBufRead, AsyncBufReadExt, AsyncWrite, AsyncWriteExt, BufReader};
use zipkit::{Compress, Decompress, Flush, Format, Options, Status};

use crate::support::prose;

async fn send(
    codec: &mut Compress,
    mut input: &[u8],
    flush: Flush,
    pipe: &mut (impl AsyncWrite + Unpin),
) -> io::Result<()> {
    let mut buffer = [0; 1024];
    loop {
        let step = codec.compress(input, &mut buffer, flush)?;
        input = &input[step.consumed..];
        pipe.write_all(&buffer[..step.produced]).await?;
        if step.status != Status::NeedsRoom {
            return Ok(());
        }
    }
}

/// Waits for some content. There is none only at the end of the stream.
async fn receive(codec: &mut Decompress, pipe: &mut (impl AsyncBufRead + Unpin)) -> io::Result<Vec<u8>> {
    let mut content = Vec::new();
    while content.is_empty() {
        let input = pipe.fill_buf().await?;
        let (step, has_ended) = (codec.decompress_to_vec(input, &mut content)?, input.is_empty());
        pipe.consume(step.consumed);
        if has_ended || step.status == Status::Finished {
            codec.finish()?;
            break;
        }
    }
    Ok(content)
}

#[test]
fn each_message_arrives_before_the_next_is_sent() -> io::Result<()> {
    let messages = [1, 100, 50_000, 7].map(|len| prose(len as u64, len));
    let (near, far) = tokio::io::duplex(64);
    let (mut near, mut far) = (BufReader::new(near), BufReader::new(far));
    let runtime = tokio::runtime::Builder::new_current_thread().build()?;

    let expected = messages.clone();
    let receiver = runtime.spawn(async move {
        let mut codec = Decompress::new(Format::Gzip, Options::new());
        for message in expected {
            let mut found = Vec::new();
            while found.len() < message.len() {
                found.extend(receive(&mut codec, &mut far).await?);
            }
            assert!(found == message);
            far.write_all(b"next\n").await?;
        }
        receive(&mut codec, &mut far).await
    });
    runtime.block_on(async {
        let mut codec = Compress::new(Format::Gzip, Options::new());
        for message in messages {
            send(&mut codec, &message, Flush::Sync, &mut near).await?;
            near.read_line(&mut String::new()).await?;
        }
        send(&mut codec, &[], Flush::Finish, &mut near).await?;
        assert_eq!(receiver.await??, b"");
        Ok(())
    })
}
