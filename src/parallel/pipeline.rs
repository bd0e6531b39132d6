//! The one pipeline: jobs are taken in order, done on several threads, and delivered in order.
//!
//! There is no reading or writing thread. Each worker takes its own job, so the data is in its own cache,
//! and whoever finishes the oldest job delivers all that are ready. Threads start only while jobs remain.

use std::collections::VecDeque;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::thread::{self, Scope};

use super::threads::Threads;
use crate::sys::spawn;

/// Finished results that may wait for an older job, in bytes per thread, before workers pause.
const BACKLOG_PER_THREAD: usize = 2 << 20;

/// What `take` returns. `Last` saves starting a thread that would find nothing to do.
pub enum Next<Job> {
    More(Job),
    Last(Job),
    Done,
}

/// A result's heap memory, which bounds the queue.
pub trait HeapSize {
    fn heap_bytes(&self) -> usize;
}

impl<T> HeapSize for Vec<T> {
    fn heap_bytes(&self) -> usize {
        self.capacity() * size_of::<T>()
    }
}

/// Runs jobs until `take` has no more or something fails. `take` and `deliver` are never run by two threads
/// at once. Each thread borrows a worker from `workers`, or makes one, and leaves it there for the next run.
pub fn run<Worker: Send, Job, Done: HeapSize + Send, Error: Send>(
    threads: Threads,
    workers: &mut Vec<Worker>,
    new_worker: impl Fn() -> Worker + Sync,
    take: impl FnMut(&mut Worker) -> Result<Next<Job>, Error> + Send,
    work: impl Fn(&mut Worker, Job) -> Done + Sync,
    deliver: impl FnMut(Done) -> Result<(), Error> + Send,
) -> Result<(), Error> {
    let pipeline = Pipeline {
        threads,
        workers: Mutex::new(workers),
        new_worker: &new_worker,
        work: &work,
        intake: Mutex::new(Intake { take: Box::new(take), taken: 0, threads: 1, exhausted: false }),
        deliver: Mutex::new(Box::new(deliver)),
        queue: Mutex::new(Queue {
            slots: VecDeque::new(),
            oldest: 0,
            backlog: 0,
            paused: 0,
            delivering: false,
            stopped: false,
            error: None,
        }),
        room: Condvar::new(),
    };
    thread::scope(|scope| pipeline.run_worker(scope));
    lock(&pipeline.queue).error.take().map_or(Ok(()), Err)
}

type Take<'a, Worker, Job, Error> = Box<dyn FnMut(&mut Worker) -> Result<Next<Job>, Error> + Send + 'a>;
type Deliver<'a, Done, Error> = Box<dyn FnMut(Done) -> Result<(), Error> + Send + 'a>;

struct Pipeline<'a, Worker, Job, Done, Error> {
    threads: Threads,
    workers: Mutex<&'a mut Vec<Worker>>,
    new_worker: &'a (dyn Fn() -> Worker + Sync),
    work: &'a (dyn Fn(&mut Worker, Job) -> Done + Sync),
    intake: Mutex<Intake<'a, Worker, Job, Error>>,
    deliver: Mutex<Deliver<'a, Done, Error>>,
    queue: Mutex<Queue<Done, Error>>,
    room: Condvar,
}

/// Where jobs are taken, by one thread at a time.
struct Intake<'a, Worker, Job, Error> {
    take: Take<'a, Worker, Job, Error>,
    taken: usize,
    threads: usize,
    exhausted: bool,
}

struct Queue<Done, Error> {
    /// Results by job number, from `oldest`.
    slots: VecDeque<Option<Done>>,
    oldest: usize,
    /// The bytes that the results in `slots` hold.
    backlog: usize,
    /// The workers that wait for the backlog to shrink.
    paused: usize,
    delivering: bool,
    stopped: bool,
    error: Option<Error>,
}

/// Locks `mutex` even if a panic has poisoned it: the panic is reported when its thread is joined.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

fn weight<Done: HeapSize>(done: &Done) -> usize {
    size_of::<Option<Done>>() + done.heap_bytes()
}

impl<Worker: Send, Job, Done: HeapSize + Send, Error: Send> Pipeline<'_, Worker, Job, Done, Error> {
    fn run_worker<'scope>(&'scope self, scope: &'scope Scope<'scope, '_>) {
        // Without this, the other workers would wait forever for the job that panicked.
        let _on_panic = OnPanic(|| self.stop(None));
        let spare = lock(&self.workers).pop();
        let mut worker = spare.unwrap_or_else(self.new_worker);
        while let Some((number, job)) = self.next_job(&mut worker, scope) {
            self.finish(number, (self.work)(&mut worker, job));
        }
        lock(&self.workers).push(worker);
    }

    fn next_job<'scope>(
        &'scope self,
        worker: &mut Worker,
        scope: &'scope Scope<'scope, '_>,
    ) -> Option<(usize, Job)> {
        self.wait_for_room()?;
        // A poisoned intake was left half-way by a panic.
        let mut intake = self.intake.lock().ok().filter(|intake| !intake.exhausted)?;
        let next = (intake.take)(worker).unwrap_or_else(|error| {
            self.stop(Some(error));
            Next::Done
        });
        intake.exhausted = !matches!(next, Next::More(_));
        let (Next::More(job) | Next::Last(job)) = next else { return None };
        if !intake.exhausted && intake.threads < self.threads.get() {
            let started = spawn(scope, || self.run_worker(scope)).is_some();
            // When the system refuses a thread, the ones we have do the work.
            intake.threads = if started { intake.threads + 1 } else { usize::MAX };
        }
        intake.taken += 1;
        Some((intake.taken - 1, job))
    }

    fn wait_for_room(&self) -> Option<()> {
        let mut queue = lock(&self.queue);
        while !queue.stopped && queue.backlog > 0 && queue.backlog / BACKLOG_PER_THREAD >= self.threads.get()
        {
            queue.paused += 1;
            queue = self.room.wait(queue).unwrap_or_else(PoisonError::into_inner);
            queue.paused -= 1;
        }
        (!queue.stopped).then_some(())
    }

    /// Queues a result. Then, unless another thread is at it, delivers every result that is next in order.
    fn finish(&self, number: usize, done: Done) {
        let mut queue = lock(&self.queue);
        let index = number - queue.oldest;
        if queue.slots.len() <= index {
            queue.slots.resize_with(index + 1, || None);
        }
        queue.backlog += weight(&done);
        queue.slots[index] = Some(done);
        if queue.delivering {
            return;
        }
        queue.delivering = true;
        while !queue.stopped
            && let Some(done) = queue.slots.front_mut().and_then(Option::take)
        {
            queue.slots.pop_front();
            queue.oldest += 1;
            queue.backlog -= weight(&done);
            if queue.paused > 0 {
                self.room.notify_all();
            }
            drop(queue);
            if let Err(error) = lock(&self.deliver)(done) {
                self.stop(Some(error));
            }
            queue = lock(&self.queue);
        }
        queue.delivering = false;
    }

    fn stop(&self, error: Option<Error>) {
        let mut queue = lock(&self.queue);
        queue.stopped = true;
        queue.error = queue.error.take().or(error);
        self.room.notify_all();
    }
}

struct OnPanic<F: Fn()>(F);

impl<F: Fn()> Drop for OnPanic<F> {
    fn drop(&mut self) {
        if thread::panicking() {
            (self.0)();
        }
    }
}

#[cfg(test)]
mod tests {
    use std::num::NonZeroUsize;

    use super::*;

    /// Heavy enough that a few of them fill the queue.
    struct Heavy(usize);

    impl HeapSize for Heavy {
        fn heap_bytes(&self) -> usize {
            BACKLOG_PER_THREAD
        }
    }

    fn count_to_500(
        work: impl Fn(usize) + Sync,
        deliver: impl Fn(usize) -> Result<(), usize> + Sync,
    ) -> (Vec<usize>, Result<(), usize>) {
        let mut jobs = 0..500;
        let mut delivered = Vec::new();
        let result = run(
            Threads::Exactly(NonZeroUsize::new(5).unwrap()),
            &mut Vec::new(),
            || (),
            |()| Ok(jobs.next().map_or(Next::Done, Next::More)),
            |(), job| {
                work(job);
                Heavy(job)
            },
            |Heavy(job)| deliver(job).map(|()| delivered.push(job)),
        );
        (delivered, result)
    }

    #[test]
    fn results_arrive_in_order_when_some_jobs_are_slow() {
        let delay =
            |job| thread::sleep(std::time::Duration::from_micros(if job % 50 == 0 { 2000 } else { 0 }));
        assert_eq!(count_to_500(delay, |_| Ok(())), ((0..500).collect(), Ok(())));
    }

    #[test]
    fn an_error_ends_the_run() {
        let refuse = |job| if job == 77 { Err(job) } else { Ok(()) };
        assert_eq!(count_to_500(|_| (), refuse), ((0..77).collect(), Err(77)));
    }

    #[test]
    fn a_panic_ends_the_run_without_a_hang() {
        assert!(std::panic::catch_unwind(|| count_to_500(|job| assert_ne!(job, 77), |_| Ok(()))).is_err());
        let in_delivery = |job| if job == 77 { panic!("on purpose") } else { Ok(()) };
        assert!(std::panic::catch_unwind(|| count_to_500(|_| (), in_delivery)).is_err());
    }
}
