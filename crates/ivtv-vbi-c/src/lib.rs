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
pub mod time;

/// The version of the library that the program runs with, such as "0.1.0". Never NULL, and valid for ever.
#[no_mangle]
pub extern "C" fn ivtv_vbi_version() -> *const std::ffi::c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}
