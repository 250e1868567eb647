//! The decoders against bytes written from the standards, and against other decoders.

mod any_input;
mod caption_faults;
mod captions;
mod encoding;
mod libzvbi;
mod live_subtitles;
mod noisy_pages;
mod on_screen;
mod packets;
mod pages;
mod programme_data;
mod seeking;
mod teletext_subtitles;
