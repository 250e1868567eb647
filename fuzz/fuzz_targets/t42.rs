#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| ivtv_vbi_fuzz::check_file(data, ivtv_vbi_formats::Format::T42));
