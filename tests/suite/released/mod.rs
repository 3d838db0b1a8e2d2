//! What a release offered stays: the library's items, the flags, the JSON fields and the API of
//! emitted code.
//!
//! These tests only ever grow. One that must change shows a break of a released program.
//!
//! The first release is 6667a3c, and the second is 77f442a. Each file begins with the tests of the
//! first, and a test of what the second added says so in its name. The Python package came with the
//! second, and `python/tests/test_releases.py` pins it.

mod emitted;
mod fields;
mod flags;
mod library;
