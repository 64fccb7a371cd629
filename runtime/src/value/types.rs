//! The items that every typed face repeats. A sort may be called `String` or `Result`, so paths are in full.

/// Declares one part of the type of a sort.
#[doc(hidden)]
#[macro_export]
macro_rules! __sort {
    ($(#[$doc:meta])* type $name:ident = $sort:literal) => {
        $(#[$doc])*
        #[derive(Clone, PartialEq, Eq, Hash)]
        pub struct $name {
            value: $crate::value::Value,
        }

        impl $name {
            /// The normal form, as `red` gives it.
            ///
            /// # Errors
            /// If a limit stops the reduction, or the result does not have this sort.
            pub fn reduce(&self) -> ::std::result::Result<Self, $crate::Error> {
                self.value.reduce($sort).map($crate::value::Typed::wrap)
            }
        }

        impl $crate::value::Typed for $name {
            fn wrap(value: $crate::value::Value) -> Self {
                Self { value }
            }

            fn value(&self) -> &$crate::value::Value {
                &self.value
            }
        }

        impl ::std::convert::From<&$name> for $name {
            fn from(term: &$name) -> Self {
                Self { value: term.value.clone() }
            }
        }

        $crate::__sort!(format $name: Display, Debug);
    };

    (format $name:ident: $($trait:ident),*) => {$(
        /// The term in CafeOBJ syntax.
        impl ::std::fmt::$trait for $name {
            fn fmt(&self, f: &mut ::std::fmt::Formatter<'_>) -> ::std::fmt::Result {
                ::std::fmt::Display::fmt(&self.value, f)
            }
        }
    )*};

    (states $name:ident = $sort:literal) => {
        impl $name {
            /// Each state that one transition leads to from the normal form, once; or one error.
            pub fn successors(
                &self,
            ) -> impl ::std::iter::Iterator<Item = ::std::result::Result<Self, $crate::Error>> + use<> {
                self.value.successors($sort).map(|state| state.map($crate::value::Typed::wrap))
            }

            /// The normal form and every state that it leads to, each once, nearest first.
            ///
            /// States are found on demand. An error, such as a limit, is the last item.
            pub fn reachable(
                &self,
            ) -> impl ::std::iter::Iterator<Item = ::std::result::Result<Self, $crate::Error>> + use<> {
                self.value.reachable($sort).map(|state| state.map($crate::value::Typed::wrap))
            }
        }
    };

    (subsort $lower:ident = $sort:literal < $upper:ident) => {
        $crate::__sort!(from $upper: |term: $lower| term.value);
        $crate::__sort!(from $upper: |term: &$lower| term.value.clone());
        $crate::__sort!(try $upper => $lower: |value| value.reduce($sort).map($crate::value::Typed::wrap));
    };

    (native $name:ident in $specification:ident: str) => {
        $crate::__sort!(native $name in $specification: ::std::string::String);
        $crate::__sort!(from $name: |text: &str| $specification.constant(&::std::string::String::from(text)));
    };

    (native $name:ident in $specification:ident: f64) => {
        $crate::__sort!(try $name => f64: |value| value.to_native());

        /// Fails for the infinities and NaN.
        impl ::std::convert::TryFrom<f64> for $name {
            type Error = $crate::Error;

            fn try_from(value: f64) -> ::std::result::Result<Self, $crate::Error> {
                $specification.float(value).map($crate::value::Typed::wrap)
            }
        }
    };

    (native $name:ident in $specification:ident: $native:ty) => {
        $crate::__sort!(from $name: |native: $native| $specification.constant(&native));
        $crate::__sort!(try $name => $native: |value| value.to_native());
    };

    (from $name:ident: |$given:ident: $source:ty| $value:expr) => {
        impl ::std::convert::From<$source> for $name {
            fn from($given: $source) -> Self {
                Self { value: $value }
            }
        }
    };

    (try $name:ident => $target:ty: |$value:ident| $result:expr) => {
        $crate::__sort!(try_from $name => $target: |$value| $result);
        $crate::__sort!(try_from &$name => $target: |$value| $result);
    };

    (try_from $source:ty => $target:ty: |$value:ident| $result:expr) => {
        /// Reduces the term, and converts its normal form.
        impl ::std::convert::TryFrom<$source> for $target {
            type Error = $crate::Error;

            fn try_from(term: $source) -> ::std::result::Result<Self, $crate::Error> {
                let $value = &term.value;
                $result
            }
        }
    };
}
