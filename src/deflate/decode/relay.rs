//! A relay: one decoder, the baton, passed from thread to thread. Each takes a leg of the input from the
//! rota, scouts it until its turn comes, and then decodes it. Why it is fast:
//!
//! - Scouting leaves the turn only the copying, and takes time that was idle.
//! - Unless the output is behind, a thread writes what it has decoded itself. Then only the history moves
//!   between caches, whereas a writing thread fetches every byte from another core.
//!
//! Without scouts, each turn would wait for a thread to wake. So a pipe, or a stretch with no dynamic block
//! for a scout to start from, is decoded on one thread and written on another.

use std::io::{self, Write};
use std::ops::Range;
use std::sync::Mutex;
use std::thread::{self, ThreadId};

use super::rota::{Leg, Report, Rota};
use super::scout::Scout;
use super::{Decoder, Turn, Work};
use crate::io::{Error, IoError, Lookahead, Sink, Source};
use crate::parallel::pipeline::{self, HeapSize, Next, lock};
use crate::parallel::{ThreadBudget, Threads, write_behind};
use crate::sys::HUGE_PAGE;

/// Turns are serial, and so are writes. This many threads keep both busy.
const MAX_THREADS: usize = 4;
/// The relay ends after this many turns in a row with nothing to scout, or no core to scout on.
const MAX_DRY_TURNS: usize = 16;

/// How the decoding on one thread ends.
enum Solo<T> {
    Finished(T),
    HandedOver(Threads, Lookahead, Report),
}

impl Decoder {
    /// Does what `drive` does, with such help from the crew as the input allows.
    pub fn drive_with<S: Source + Send, T: Send, D: Send>(
        &mut self,
        budget: &ThreadBudget,
        source: &mut S,
        out: &mut (dyn Write + Send),
        mut work: impl Work<S, T, D> + Send,
    ) -> Result<T, Error<D>> {
        self.saw_landmark = false;
        loop {
            let solo =
                write_behind(out, budget.for_writing(), |sink| self.solo(budget, source, sink, &mut work));
            let (threads, lookahead, report) = match solo? {
                Solo::Finished(result) => return Ok(result),
                Solo::HandedOver(threads, lookahead, report) => (threads, lookahead, report),
            };
            let (own_buffer, _) = self.window.take_buffer();
            let baton = Baton { decoder: &mut *self, source, work: &mut work, dry_turns: 0, result: None };
            let relay =
                Relay { budget, baton: baton.into(), rota: Rota::new(report), written: Mutex::default() };
            let result = relay.run(threads.at_most(MAX_THREADS), &lookahead, out);
            self.window.put_buffer(own_buffer);
            if let Some(result) = result? {
                return result;
            }
        }
    }

    fn solo<S: Source, T, D>(
        &mut self,
        budget: &ThreadBudget,
        source: &mut S,
        sink: &mut impl Sink,
        work: &mut impl Work<S, T, D>,
    ) -> Result<Solo<T>, Error<D>> {
        loop {
            let start = source.position();
            if let Some(result) = self.fill_once(source, sink, work) {
                return result.map(Solo::Finished);
            }
            let report = self.report(start..source.position(), self.window.limit());
            if report.had_landmark
                && let Some(threads) = budget.idle_threads()
                && let Some(lookahead) = source.lookahead()
            {
                return Ok(Solo::HandedOver(threads, lookahead, report));
            }
        }
    }

    fn report(&mut self, consumed: Range<u64>, output: usize) -> Report {
        Report { consumed, output, had_landmark: std::mem::take(&mut self.saw_landmark) }
    }
}

struct Relay<'a, S, W, T, D> {
    budget: &'a ThreadBudget,
    baton: Mutex<Baton<'a, S, W, T, D>>,
    rota: Rota,
    /// Their buffers are free to use again.
    written: Mutex<Vec<Piece>>,
}

/// What a thread has to itself for its turn.
struct Baton<'a, S, W, T, D> {
    decoder: &'a mut Decoder,
    source: &'a mut S,
    work: &'a mut W,
    dry_turns: usize,
    result: Option<Result<T, Error<D>>>,
}

/// The output of one turn.
struct Piece {
    buffer: Vec<u8>,
    output: Range<usize>,
    maker: ThreadId,
}

impl HeapSize for Option<Piece> {
    fn heap_bytes(&self) -> usize {
        self.as_ref().map_or(0, |piece| piece.buffer.len())
    }
}

impl<S: Source + Send, W: Work<S, T, D> + Send, T: Send, D: Send> Relay<'_, S, W, T, D> {
    /// Returns the result of the work, unless the relay has ended first.
    fn run(
        &self,
        threads: Threads,
        lookahead: &Lookahead,
        out: &mut (dyn Write + Send),
    ) -> Result<Option<Result<T, Error<D>>>, IoError> {
        pipeline::run(
            threads,
            &mut Vec::new(),
            || (Scout::new(), lookahead.clone()),
            |_| Ok(self.rota.next_leg().map_or(Next::Done, Next::More)),
            |(scout, lookahead), leg| self.run_leg(leg, scout, lookahead),
            |piece| piece.map_or(Ok(()), |piece| self.write(piece, out)),
        )
        .map_err(IoError::Write)?;
        Ok(lock(&self.baton).result.take())
    }

    /// There is no piece if the work ended before this leg.
    fn run_leg(&self, mut leg: Leg, scout: &mut Scout, lookahead: &mut Lookahead) -> Option<Piece> {
        let may_scout = leg.follows_landmark && self.budget.idle_threads().is_some();
        lookahead.seek(leg.bytes.start);
        let batches = scout.survey(lookahead, leg.bytes.end, || may_scout && !leg.is_due());
        leg.wait();
        // A poisoned baton was dropped half-way by a panic.
        let mut baton = self.baton.lock().ok()?;
        let Baton { decoder, source, work, dry_turns, result: result @ None } = &mut *baton else {
            return None;
        };
        let start = source.position();
        // The turn before may have overrun this whole leg.
        let until = leg.bytes.end.max(start + 1);
        decoder.window.put_buffer(self.spare_buffer());
        *result = work(decoder, source, &mut Turn::new(until, batches)).transpose();
        let (buffer, output) = decoder.window.take_buffer();
        *dry_turns = if may_scout { 0 } else { *dry_turns + 1 };
        let goes_on = result.is_none() && *dry_turns < MAX_DRY_TURNS;
        leg.report = goes_on.then(|| decoder.report(start..source.position(), output.len()));
        Some(Piece { buffer, output, maker: thread::current().id() })
    }

    fn write(&self, piece: Piece, out: &mut dyn Write) -> io::Result<()> {
        out.write_all(&piece.buffer[piece.output.clone()])?;
        lock(&self.written).push(piece);
        Ok(())
    }

    /// By preference, one that this thread has filled before, which is still in its cache.
    fn spare_buffer(&self) -> Vec<u8> {
        let (mut written, this_thread) = (lock(&self.written), thread::current().id());
        let own = written.iter().rposition(|piece| piece.maker == this_thread);
        match own.or(written.len().checked_sub(1)) {
            Some(index) => written.remove(index).buffer,
            // That is room for more than twice what a turn is planned to yield.
            None => vec![0; HUGE_PAGE],
        }
    }
}
