// The NEON kernels that sum up and search. Their portable twins say what each computes.

#include "textflag.h"
#include "neon_arm64.h"

#define CLEAR(V) VEOR V.B16, V.B16, V.B16

// MOMENTS loads eight samples less the first, register 2, into 0 and 1. It adds
// them to register 16, and their squares to 17.
#define MOMENTS \
	VLD1.P 32(R1), [V0.S4, V1.S4]    \
	FSUB4(2, 0, 0); FSUB4(2, 1, 1)   \
	FADD4(0, 16, 16); FMLA4(0, 0, 17) \
	FADD4(1, 16, 16); FMLA4(1, 1, 17)

// CENTRE stores a mean and an energy, given the sum in F16, the sum of squares
// in F17, the first sample in F2 and the length's inverse in F3.
#define CENTRE(mean, energy) \
	FMULS F3, F16, F0  \
	FMULS F0, F16      \
	FSUBS F16, F17     \
	FADDS F2, F0       \
	FMOVS F0, mean(R0) \
	FMOVS F17, energy(R0)

// PARTS adds the products with two parts of the basis to registers a and b.
#define PARTS(a, b) \
	VLD1.P 64(R5), [V4.S4, V5.S4, V6.S4, V7.S4] \
	FMLA4(0, 4, a); FMLA4(0, 6, b)              \
	FMLA4(1, 5, a); FMLA4(1, 7, b)

TEXT ·surveyVector(SB), NOSPLIT, $0-84
	MOVD  dst_base+0(FP), R0
	MOVD  dst_len+8(FP), R3
	MOVD  src_base+24(FP), R1
	FMOVS perLength+80(FP), F3
	CBZ   R3, done
next:
	MOVD  basis_base+48(FP), R5
	MOVD  length+72(FP), R4
	VLD1R (R1), [V2.S4]
	CLEAR(V16); CLEAR(V17); CLEAR(V18); CLEAR(V19)
	CLEAR(V20); CLEAR(V21); CLEAR(V22); CLEAR(V23)
samples:
	MOMENTS
	PARTS(18, 19)
	PARTS(20, 21)
	PARTS(22, 23)
	SUBS  $8, R4
	BGT   samples
	SUMS4(16, 17, 18, 19)
	SUMS4(20, 21, 22, 23)
	FMOVQ F16, (R0)
	FMOVQ F20, 16(R0)
	VDUP  V16.S[1], V17.S4
	CENTRE(0, 4)
	ADD   $32, R0
	SUBS  $1, R3
	BGT   next
done:
	RET

// The lanes of register 16 are the four phases' sums. The weights are the signs of
// two butterflies, and the scales.
TEXT ·digestVector(SB), NOSPLIT, $0-64
	MOVD dst_base+0(FP), R0
	MOVD dst_len+8(FP), R3
	MOVD src_base+24(FP), R1
	MOVD weights+56(FP), R2
	CBZ  R3, done
	VLD1 (R2), [V20.S4, V21.S4, V22.S4]
	VMOV V22.B16, V3.B16
next:
	MOVD  length+48(FP), R4
	VLD1R (R1), [V2.S4]
	CLEAR(V16); CLEAR(V17)
samples:
	MOMENTS
	SUBS   $8, R4
	BGT    samples
	VREV64 V16.S4, V0.S4
	VEXT   $8, V0.B16, V0.B16, V0.B16
	FMLA4(20, 0, 16)
	VREV64 V16.S4, V0.S4
	FMLA4(21, 16, 0)
	VMOV   V0.B16, V16.B16
	FMUL4(22, 0, 0)
	FMOVQ  F0, (R0)
	FADDP4(17, 17, 17); FADDP4(17, 17, 17)
	CENTRE(0, 12)
	ADD    $16, R0
	SUBS   $1, R3
	BGT    next
done:
	RET

// STEP takes the four series of register n, and leaves their ages in Vn where they
// alarm. Registers 28, 30 and 31 hold the alarm, zero and one.
#define STEP(n, Vn, scale, offset, evidence, Vevidence, Vage, sum) \
	FADD4(n, sum, sum)                        \
	FMUL4(scale, n, n)                        \
	FSUB4(offset, n, n)                       \
	FADD4(n, evidence, evidence)              \
	VADD V31.S4, Vage.S4, Vage.S4             \
	FCMGT4(28, evidence, n)                   \
	FCMGT4(30, evidence, 2)                   \
	VEOR Vn.B16, V2.B16, V2.B16               \
	VAND Vage.B16, Vn.B16, Vn.B16             \
	VAND V2.B16, Vevidence.B16, Vevidence.B16 \
	VAND V2.B16, Vage.B16, Vage.B16

TEXT ·cusumVector(SB), NOSPLIT, $0-60
	MOVD since_base+0(FP), R0
	MOVD since_len+8(FP), R3
	MOVD values_base+24(FP), R1
	MOVD state+48(FP), R2
	CBZ  R3, done
	SPREAD(alarm+56(FP), F28, V28)
	CLEAR(V30)
	MOVD   $1, R4
	VDUP   R4, V31.S4
	VLD1.P 64(R2), [V16.S4, V17.S4, V18.S4, V19.S4]
	ADD    $64, R2, R4
	VLD1   (R2), [V20.S4, V21.S4, V22.S4, V23.S4]
	VLD1   (R4), [V24.S4, V25.S4]
next:
	VLD1.P 32(R1), [V0.S4, V1.S4]
	STEP(0, V0, 16, 18, 20, V20, V22, 24)
	STEP(1, V1, 17, 19, 21, V21, V23, 25)
	VUMAX   V1.S4, V0.S4, V0.S4
	UMAXV4(0, 0)
	FMOVS.P F0, 4(R0)
	SUBS    $1, R3
	BGT     next
	VST1    [V20.S4, V21.S4, V22.S4, V23.S4], (R2)
	VST1    [V24.S4, V25.S4], (R4)
done:
	RET

// TREE leaves an operation over registers 0 to 7 in d.
#define TREE(OP, d) OP(1, 0, d); OP(3, 2, 12); OP(12, d, d); OP(5, 4, 12); OP(7, 6, 13); OP(13, 12, 12); OP(12, d, d)

// This stops at the first of the four places among which the dip is.
TEXT ·dipVector(SB), NOSPLIT, $0-56
	MOVD x_base+0(FP), R1
	MOVD count+24(FP), R3
	MOVD $0, R0
	CBZ  R3, done
	SPREAD(share+32(FP), F20, V20)
	SPREAD(least+36(FP), F21, V21)
	SPREAD(slack+40(FP), F22, V22)
	SPREAD($0.125, F23, V23)
	SPREAD($0.4, F24, V24)
next:
	VLD1  (R1), [V16.S4, V17.S4, V18.S4]
	VMOV  V16.B16, V0.B16
	VEXT  $4, V17.B16, V16.B16, V1.B16
	VEXT  $8, V17.B16, V16.B16, V2.B16
	VEXT  $12, V17.B16, V16.B16, V3.B16
	VMOV  V17.B16, V4.B16
	VEXT  $4, V18.B16, V17.B16, V5.B16
	VEXT  $8, V18.B16, V17.B16, V6.B16
	VEXT  $12, V18.B16, V17.B16, V7.B16
	FMOVQ 36(R1), F9
	FMOVQ 40(R1), F10
	FMOVQ 44(R1), F11
	TREE(FADD4, 8)
	FMUL4(23, 8, 8)                    // the level
	FMUL4(20, 8, 12); FMAX4(21, 12, 12) // what it must lack
	FADD4(8, 8, 13); FSUB4(12, 13, 13)
	FADD4(10, 9, 12); FCMGT4(12, 13, 14)
	FMIN4(10, 9, 9); FMIN4(11, 9, 9)
	FSUB4(9, 8, 9)                     // the depth
	FMUL4(24, 9, 9); FADD4(22, 9, 9)
	TREE(FMIN4, 10)
	FSUB4(10, 8, 10); FCMGT4(10, 9, 9)
	VAND  V14.B16, V9.B16, V9.B16
	UMAXV4(9, 9)
	VMOV  V9.S[0], R4
	CBNZ  R4, done
	ADD   $16, R1
	ADD   $4, R0
	CMP   R3, R0
	BLT   next
done:
	MOVD R0, ret+48(FP)
	RET
