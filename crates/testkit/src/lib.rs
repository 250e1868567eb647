//! Support for tests and benchmarks. It shares no code with the product, so the bytes that it
//! writes are a second reading of the standards.

mod captions;
mod packets;
mod paths;
pub mod simulator;
mod transport;
mod video;

pub use captions::CaptionForm;
pub use packets::{driver_pack, pack_header, payload, pes};
pub use paths::{ffmpeg, files_in, root, shared, testdata};
pub use transport::{Multiplex, programme_map, teletext_pes};
pub use video::{Pack, Scan, Video, flatten, splice};

/// Settings that make a property test run the same `cases` every time.
/// `PROPTEST_CASES` asks for more.
pub fn seeded(cases: u32) -> proptest::test_runner::Config {
    proptest::test_runner::Config {
        cases: std::env::var("PROPTEST_CASES").ok().and_then(|cases| cases.parse().ok()).unwrap_or(cases),
        rng_seed: proptest::test_runner::RngSeed::Fixed(0x1770),
        failure_persistence: None,
        ..Default::default()
    }
}

/// Bytes that look random and are the same for the same `seed`.
pub fn noise(seed: u64, len: usize) -> Vec<u8> {
    let mut state = seed.wrapping_mul(0x9e37_79b9_7f4a_7c15) | 1;
    let next = |_| {
        state ^= state << 13;
        state ^= state >> 7;
        state ^= state << 17;
        (state >> 32) as u8
    };
    (0..len).map(next).collect()
}
