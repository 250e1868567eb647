//! Reads the video on a thread of its own, into a bounded queue.

use std::io::{self, ErrorKind, Read};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::sync::{Arc, Weak};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use crate::encoder::EncoderStream;

const CHUNK_LEN: usize = 16 * 1024;
/// About eight seconds at a card's highest bit rate.
const QUEUED_BYTES: usize = 12 << 20;
/// Added to each chunk's size, so that many tiny ones cannot fill the memory.
const CHUNK_OVERHEAD: usize = 64;

pub(super) struct Chunk {
    /// Empty at the end of the video.
    pub bytes: Vec<u8>,
    pub at: Instant,
    /// Whether the queue was full before it, so that the source had to wait.
    pub was_held: bool,
}

pub(super) struct VideoFeed {
    chunks: Receiver<io::Result<Chunk>>,
    /// The bytes in the queue. Dropping this ends the thread.
    queued: Arc<AtomicUsize>,
    /// Only for an encoder, whose reads time out. Joining any other reader could block for ever.
    thread: Option<JoinHandle<()>>,
    pub start: Instant,
}

impl VideoFeed {
    pub(super) fn new(video: impl Read + Send + 'static) -> Self {
        Self { thread: None, ..Self::spawn(video) }
    }

    pub(super) fn from_encoder(encoder: EncoderStream) -> Self {
        Self::spawn(encoder)
    }

    fn spawn(video: impl Read + Send + 'static) -> Self {
        let (start, (sender, chunks)) = (Instant::now(), channel());
        let queued = Arc::new(AtomicUsize::new(0));
        let for_thread = Arc::downgrade(&queued);
        Self { chunks, queued, start, thread: Some(std::thread::spawn(move || feed(video, &sender, &for_thread))) }
    }

    pub(super) fn next(&mut self, timeout: Duration) -> io::Result<Option<Chunk>> {
        match self.chunks.recv_timeout(timeout) {
            Ok(chunk) => {
                let chunk = chunk?;
                self.queued.fetch_sub(chunk.bytes.len() + CHUNK_OVERHEAD, Ordering::Relaxed);
                Ok(Some(chunk))
            }
            Err(RecvTimeoutError::Timeout) => Ok(None),
            Err(RecvTimeoutError::Disconnected) => Err(ErrorKind::UnexpectedEof.into()),
        }
    }

    /// Nearly full counts, since the thread refills it only in steps.
    pub(super) fn is_full(&self) -> bool {
        self.queued.load(Ordering::Relaxed) >= QUEUED_BYTES / 8 * 7
    }

    /// Stops reading, and returns the chunks that were waiting. An encoder's node is closed when this returns.
    pub(super) fn stop(self) -> Vec<Chunk> {
        drop(self.queued);
        if let Some(thread) = self.thread {
            // A panic there has shown as the end of the chunks.
            let _ = thread.join();
        }
        self.chunks.try_iter().map_while(Result::ok).collect()
    }
}

fn feed(mut video: impl Read, chunks: &Sender<io::Result<Chunk>>, queued: &Weak<AtomicUsize>) {
    let (mut buffer, mut was_held) = (vec![0; CHUNK_LEN], false);
    while let Some(level) = queued.upgrade().map(|queued| queued.load(Ordering::Relaxed)) {
        if level >= QUEUED_BYTES {
            was_held = true;
            std::thread::sleep(Duration::from_millis(5));
            continue;
        }
        let chunk = match video.read(&mut buffer) {
            Err(error) if matches!(error.kind(), ErrorKind::Interrupted | ErrorKind::TimedOut) => {
                continue;
            }
            read => read.map(|len| Chunk {
                bytes: buffer[..len].into(),
                at: Instant::now(),
                was_held: std::mem::take(&mut was_held),
            }),
        };
        let len = chunk.as_ref().map_or(0, |chunk| chunk.bytes.len());
        if let Some(queued) = queued.upgrade() {
            queued.fetch_add(len + CHUNK_OVERHEAD, Ordering::Relaxed);
        }
        if chunks.send(chunk).is_err() || len == 0 {
            return;
        }
    }
}
