//! Code written against the whole public API of releases 798a456 and 9b02cdc. The check is that it compiles.
//!
//! It was listed from their rustdoc: every type with its traits, variants and fields, every constant, and
//! a caller with the signature of every function. It goes by public paths, so an item may move and be re-exported.
//! If a change breaks these files, it breaks users' programs: mend the change, and leave the files alone.

#![expect(dead_code, reason = "nothing here needs to run")]
#![allow(clippy::all, reason = "the signatures are as they were released")]

use std::panic::{RefUnwindSafe, UnwindSafe};

macro_rules! implements {
    ($type:ty: $($bounds:tt)+) => {
        const _: () = {
            const fn check<T: $($bounds)+>() {}
            check::<$type>()
        };
    };
}

/// What `as` gives for each variant.
macro_rules! numbered {
    ($type:ident: $($variant:ident = $number:literal),+) => {
        $(const _: () = assert!($type::$variant as isize == $number);)+
    };
}

mod added_in_9b02cdc;
mod caption;
mod formats;
mod frames;
mod services;
mod subtitle;
mod teletext;
mod v4l2;

/// All the traits that the compiler gives to plain data, and that a new private field can take away.
trait Plain {}
impl<T: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe> Plain for T {}

fn is<T>(_: T) {}
