//! Declares the `u32` index types that name each kind of entity.

/// Declares an index type for use with `cranelift_entity::PrimaryMap`.
macro_rules! entity {
    ($(#[$doc:meta])* $visibility:vis struct $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        $visibility struct $name(u32);

        impl cranelift_entity::EntityRef for $name {
            fn new(index: usize) -> Self {
                Self(u32::try_from(index).expect("size limits keep tables below 2^32 entries"))
            }

            fn index(self) -> usize {
                self.0 as usize
            }
        }

        impl $name {
            /// The position in its table, counted from 0.
            #[allow(dead_code, reason = "not every kind of index needs it")]
            $visibility fn index(self) -> usize {
                self.0 as usize
            }
        }
    };
}

pub(crate) use entity;
