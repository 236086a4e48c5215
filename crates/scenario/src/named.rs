//! Enums in place of strings.

use strum::{VariantArray, VariantNames};

use crate::model::{Field, KeyError};

/// An enum whose variants scenarios and results call by name. Derive strum's `VariantArray` and
/// `VariantNames` to get it.
pub trait Named: Copy + PartialEq + 'static {
    const ALL: &'static [Self];
    const NAMES: &'static [&'static str];

    fn name(self) -> &'static str {
        let index = Self::ALL.iter().position(|&variant| variant == self);
        Self::NAMES[index.expect("`ALL` has every variant")]
    }

    /// The variant of a name that came from [`NAMES`](Self::NAMES).
    fn named(name: &str) -> Self {
        Self::find(name).expect("the name was declared from this enum")
    }

    /// The variant of this name, if there is one.
    fn find(name: &str) -> Option<Self> {
        let index = Self::NAMES.iter().position(|&known| known == name)?;
        Some(Self::ALL[index])
    }

    /// The variant that `field` names, in any letter case.
    fn read(field: &Field) -> Result<Self, KeyError> {
        field.word(Self::NAMES).map(Self::named)
    }
}

impl<E: VariantArray + VariantNames + Copy + PartialEq> Named for E {
    const ALL: &'static [Self] = <E as VariantArray>::VARIANTS;
    const NAMES: &'static [&'static str] = <E as VariantNames>::VARIANTS;
}
