//! Serializes places without their texts.
//!
//! A cached grammar has thousands of places in a few sources. Each is written as a range and the index of its source in
//! a list that the writer and the reader both have. Serde passes no context, so the list is in a thread-local variable.

use std::cell::RefCell;
use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::{Place, Source};

#[derive(Default)]
struct Known {
    sources: Vec<Arc<Source>>,
    numbers: FxHashMap<*const Source, usize>,
}

thread_local! {
    static KNOWN: RefCell<Known> = RefCell::default();
}

/// While `work` runs, places in `sources` can be serialized and deserialized. Any other place is an error.
pub fn with_sources<T>(sources: &[Arc<Source>], work: impl FnOnce() -> T) -> T {
    let outer =
        KNOWN.replace(Known { sources: sources.to_vec(), numbers: sources.iter().map(Arc::as_ptr).zip(0..).collect() });
    let result = work();
    KNOWN.set(outer);
    result
}

impl Serialize for Place {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let number = KNOWN.with_borrow(|known| known.numbers.get(&Arc::as_ptr(&self.source)).copied());
        let number = number.ok_or_else(|| serde::ser::Error::custom("a place in an unknown source"))?;
        (number, &self.range).serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Place {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Place, D::Error> {
        let (number, range): (usize, Range<usize>) = Deserialize::deserialize(deserializer)?;
        let place = KNOWN.with_borrow(|known| Some(known.sources.get(number)?.place(range)));
        place.ok_or_else(|| serde::de::Error::custom("a place in an unknown source"))
    }
}
