//! libxml2 and pugixml, through native.cpp.

use std::ffi::{CString, c_char, c_void};
use std::path::Path;

macro_rules! peer {
    ($module:ident, $prefix:literal) => {
        pub mod $module {
            use super::*;

            unsafe extern "C" {
                #[link_name = concat!($prefix, "_parse")]
                fn parse(bytes: *const u8, size: usize) -> *mut c_void;
                #[link_name = concat!($prefix, "_open")]
                fn open(path: *const c_char) -> *mut c_void;
                #[link_name = concat!($prefix, "_free")]
                fn free(doc: *mut c_void);
                #[link_name = concat!($prefix, "_compile")]
                fn compile(query: *const c_char) -> *mut c_void;
                #[link_name = concat!($prefix, "_query")]
                fn query(doc: *mut c_void, query: *mut c_void) -> f64;
                #[link_name = concat!($prefix, "_prepare")]
                fn prepare(doc: *mut c_void);
                #[link_name = concat!($prefix, "_edit")]
                fn edit(doc: *mut c_void);
                #[link_name = concat!($prefix, "_save")]
                fn save(doc: *mut c_void, path: *const c_char);
            }

            /// Never null, and freed only on drop.
            pub struct Doc(*mut c_void);
            /// Never null, and never freed.
            pub struct Query(*mut c_void);

            fn checked(pointer: *mut c_void) -> *mut c_void {
                assert!(!pointer.is_null(), "{} refuses the input", stringify!($module));
                pointer
            }

            impl Query {
                pub fn new(text: &str) -> Self {
                    let text = CString::new(text).unwrap();
                    // SAFETY: the string ends in NUL and outlives the call.
                    Self(checked(unsafe { compile(text.as_ptr()) }))
                }
            }

            // SAFETY, for each call: the pointers are live, and the library copies its input.
            impl Doc {
                pub fn parse(bytes: &[u8]) -> Self {
                    Self(checked(unsafe { parse(bytes.as_ptr(), bytes.len()) }))
                }

                pub fn open(path: &Path) -> Self {
                    let path = CString::new(path.to_str().unwrap()).unwrap();
                    Self(checked(unsafe { open(path.as_ptr()) }))
                }

                pub fn prepared(self) -> Self {
                    unsafe { prepare(self.0) };
                    self
                }

                /// The number that the query gives, or how many nodes.
                pub fn answer(&self, compiled: &Query) -> f64 {
                    unsafe { query(self.0, compiled.0) }
                }

                /// Sets `lang` on the first child element of the root.
                pub fn edited(self) -> Self {
                    unsafe { edit(self.0) };
                    self
                }

                pub fn save(&self, path: &Path) {
                    let path = CString::new(path.to_str().unwrap()).unwrap();
                    unsafe { save(self.0, path.as_ptr()) }
                }
            }

            impl Drop for Doc {
                fn drop(&mut self) {
                    // SAFETY: nothing uses the pointer after this.
                    unsafe { free(self.0) }
                }
            }
        }
    };
}

peer!(libxml2, "libxml");
peer!(pugixml, "pugi");
