//! Feeds text to the kernel's reader, and replays what it accepts.
#![no_main]

use cafe_kernel::Certificate;

libfuzzer_sys::fuzz_target!(|text: &str| {
    let Ok(certificate) = Certificate::read(text) else { return };
    assert_eq!(Certificate::read(&certificate.to_string()).as_ref(), Ok(&certificate));
    drop(certificate.replay());
});
