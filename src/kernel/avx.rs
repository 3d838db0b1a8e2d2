//! Four lanes in one AVX2 register, with fused multiplication.
#![cfg(target_arch = "x86_64")]

use std::arch::x86_64::*;
use std::mem::transmute;
use std::ops::{Add, Div, Mul, Sub};

use super::bounded::Lanes;

/// It may be used only where `is_available`. Each `unsafe` here rests on that.
#[derive(Clone, Copy)]
pub struct Avx(__m256d);

impl Avx {
    /// Without optimisation each instruction is a call, and the stack frames are large.
    pub fn is_available() -> bool {
        !cfg!(debug_assertions)
            && is_x86_feature_detected!("avx2")
            && is_x86_feature_detected!("fma")
    }
}

impl Lanes for Avx {
    const COUNT: usize = 4;

    #[inline(always)]
    fn from_fn(lane: impl Fn(usize) -> f64) -> Self {
        Avx(unsafe { transmute::<[f64; 4], __m256d>([lane(0), lane(1), lane(2), lane(3)]) })
    }

    #[inline(always)]
    fn get(&self, lane: usize) -> f64 {
        unsafe { transmute::<&__m256d, &[f64; 4]>(&self.0)[lane] }
    }

    #[inline(always)]
    fn run<T>(work: impl FnOnce() -> T) -> T {
        #[target_feature(enable = "avx2,fma")]
        unsafe fn with_avx<T>(work: impl FnOnce() -> T) -> T {
            work()
        }
        unsafe { with_avx(work) }
    }

    #[inline(always)]
    fn exact_product(self, other: Self) -> (Self, Self) {
        let product = self * other;
        (product, Avx(unsafe { _mm256_fmsub_pd(self.0, other.0, product.0) }))
    }
}

macro_rules! operators {
    ($($name:ident $method:ident $instruction:ident),*) => {$(
        impl $name for Avx {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Avx(unsafe { $instruction(self.0, other.0) })
            }
        }
    )*};
}

operators!(Add add _mm256_add_pd, Sub sub _mm256_sub_pd, Mul mul _mm256_mul_pd, Div div _mm256_div_pd);
