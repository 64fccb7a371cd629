//! Reads files in the encodings that people save them in.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

pub struct Decoded {
    /// Without a byte-order mark.
    pub text: String,
    pub encoding: &'static Encoding,
    /// Nothing in the file settles the encoding.
    pub guessed: bool,
}

/// UTF-16 without a mark shows in the zero bytes beside ASCII characters.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let start = &bytes[..bytes.len().min(1024)];
    let zeros = |parity: usize| start.iter().skip(parity).step_by(2).filter(|&&byte| byte == 0).count();
    [(1, UTF_16LE), (0, UTF_16BE)].into_iter().find(|&(parity, _)| zeros(parity) * 6 > start.len()).map(|found| found.1)
}

pub fn decode(bytes: Vec<u8>) -> Decoded {
    let with = |encoding: &'static Encoding, bytes: &[u8], guessed: bool| Decoded {
        text: encoding.decode_with_bom_removal(bytes).0.into_owned(),
        encoding,
        guessed,
    };
    if let Some(encoding) = Encoding::for_bom(&bytes).map(|found| found.0).or_else(|| unmarked_utf16(&bytes)) {
        return with(encoding, &bytes, false);
    }
    match String::from_utf8(bytes) {
        Ok(text) => Decoded { text, encoding: UTF_8, guessed: false },
        Err(error) => {
            let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
            detector.feed(error.as_bytes(), true);
            with(detector.guess(None, Utf8Detection::Deny), error.as_bytes(), true)
        }
    }
}
