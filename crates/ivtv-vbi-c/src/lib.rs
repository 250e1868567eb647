//! `libivtvvbi`: the demuxer, the muxer and the payload of [`ivtv_vbi`], for C and C++.
//!
//! The manual is `include/ivtv_vbi.h`, which cbindgen makes from this crate.

#![expect(unsafe_code, reason = "C passes pointers")]
#![expect(clippy::missing_safety_doc, reason = "the top of the header gives the terms for all functions")]
#![deny(unsafe_op_in_unsafe_fn)]

pub mod boundary;
pub mod demuxer;
pub mod lines;
pub mod muxer;
