//! The outcome of a test on every row of a batch.

/// A choice of rows.
#[derive(Clone, Debug)]
pub(crate) enum Mask {
    All,
    None,
    /// Some but not all.
    Some {
        keep: Vec<bool>,
        kept: usize,
    },
}

impl Mask {
    #[inline]
    pub(crate) fn of(keep: impl Iterator<Item = bool>) -> Self {
        keep.collect::<Vec<_>>().into()
    }

    pub(crate) fn every(keep: bool) -> Self {
        if keep { Self::All } else { Self::None }
    }

    #[inline]
    pub(crate) fn has(&self, row: usize) -> bool {
        match self {
            Self::Some { keep, .. } => keep[row],
            _ => matches!(self, Self::All),
        }
    }

    pub(crate) fn not(self) -> Self {
        match self {
            Self::All => Self::None,
            Self::None => Self::All,
            Self::Some { mut keep, kept } => {
                keep.iter_mut().for_each(|keep| *keep = !*keep);
                Self::Some { kept: keep.len() - kept, keep }
            }
        }
    }

    pub(crate) fn and(self, other: Self) -> Self {
        match (self, other) {
            (Self::Some { keep: left, .. }, Self::Some { keep: right, .. }) => {
                Self::of(left.iter().zip(&right).map(|(left, right)| left & right))
            }
            (Self::All, mask) | (mask, Self::All) => mask,
            _ => Self::None,
        }
    }

    pub(crate) fn or(self, other: Self) -> Self {
        self.not().and(other.not()).not()
    }
}

impl From<Vec<bool>> for Mask {
    #[inline]
    fn from(keep: Vec<bool>) -> Self {
        // Summed in bytes, which vectorises sixteen wide.
        let kept =
            keep.chunks(128).map(|chunk| usize::from(chunk.iter().map(|&keep| u8::from(keep)).sum::<u8>())).sum();
        match kept {
            0 => Self::None,
            _ if kept == keep.len() => Self::All,
            _ => Self::Some { keep, kept },
        }
    }
}
