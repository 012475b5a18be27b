//! Reserved address space, from which the heap allocates by moving a pointer.

use std::sync::Arc;

use memmap2::{MmapMut, MmapOptions};

/// A range of address space. Memory is only taken for the pages that are touched.
pub(super) struct Region {
    map: Arc<MmapMut>,
    start: usize,
}

impl Region {
    /// Settles for less than `size`, down to `least`, if the system will not promise that much.
    pub fn reserve(size: usize, least: usize) -> std::io::Result<Region> {
        match MmapOptions::new().len(size.max(least)).no_reserve_swap().map_anon() {
            Ok(mut map) => Ok(Region { start: map.as_mut_ptr() as usize, map: Arc::new(map) }),
            Err(_) if size > least => Region::reserve(size / 2, least),
            Err(error) => Err(error),
        }
    }

    /// Asks for large pages, which make filling much of a region several times cheaper.
    pub fn expect_heavy_use(&self) {
        #[cfg(target_os = "linux")]
        let _ = self.map.advise(memmap2::Advice::HugePage);
    }

    /// Has another thread fault in the pages that are about to be filled. That changes no contents, so it may come late
    /// or fail.
    #[cfg(target_os = "linux")]
    pub fn prepare(&self, offset: usize, bytes: usize) {
        /// The kernel holds a lock on the address space for each request.
        const STEP: usize = 2 << 20;
        let (map, end) = (self.map.clone(), (offset + bytes).min(self.size()));
        let populate = move |at| map.advise_range(memmap2::Advice::PopulateWrite, at, STEP);
        let _ = std::thread::Builder::new()
            .spawn(move || (offset..end.saturating_sub(STEP)).step_by(STEP).try_for_each(populate));
    }

    #[cfg(not(target_os = "linux"))]
    pub fn prepare(&self, _offset: usize, _bytes: usize) {}

    #[inline]
    pub fn start(&self) -> usize {
        self.start
    }

    #[inline]
    pub fn size(&self) -> usize {
        self.map.len()
    }

    /// Whether the addresses `from..to` lie in the region.
    #[inline]
    pub fn holds(&self, from: usize, to: usize) -> bool {
        self.start <= from && to <= self.start + self.size()
    }
}
