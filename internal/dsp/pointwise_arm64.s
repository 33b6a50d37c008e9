// The NEON kernels that take each value on its own, eight at a time. Their
// portable twins say what each computes.

#include "textflag.h"
#include "neon_arm64.h"

// WIDEN converts the eight 16-bit lanes of register n to floats in 2 and 3.
#define WIDEN(bits, n) SXTL16(n, 2); SXTL16HIGH(n, 3); FIXED4(bits, 2, 2); FIXED4(bits, 3, 3)
#define STORE(R) VST1.P [V2.S4, V3.S4], 32(R)
#define REPEAT SUBS $8, R3; BGT next

#define PLANES MOVD i_base+0(FP), R0; MOVD i_len+8(FP), R3; MOVD q_base+24(FP), R1; MOVD src_base+48(FP), R2; CBZ R3, done

TEXT ·fromS16Vector(SB), NOSPLIT, $0-48
	MOVD dst_base+0(FP), R0
	MOVD dst_len+8(FP), R3
	MOVD src_base+24(FP), R2
	CBZ  R3, done
next:
	VLD1.P 16(R2), [V0.H8]
	WIDEN(15, 0)
	STORE(R0)
	REPEAT
done:
	RET

TEXT ·fromCS16Vector(SB), NOSPLIT, $0-72
	PLANES
next:
	VLD2.P 32(R2), [V0.H8, V1.H8]
	WIDEN(15, 0)
	STORE(R0)
	WIDEN(15, 1)
	STORE(R1)
	REPEAT
done:
	RET

TEXT ·fromCS8Vector(SB), NOSPLIT, $0-72
	PLANES
next:
	VLD2.P 16(R2), [V0.B8, V1.B8]
	SXTL8(0, 0)
	SXTL8(1, 1)
	WIDEN(7, 0)
	STORE(R0)
	WIDEN(7, 1)
	STORE(R1)
	REPEAT
done:
	RET

// (x − 127.5)/128 is (2x − 255)/256.
TEXT ·fromCU8Vector(SB), NOSPLIT, $0-72
	PLANES
	MOVD $255, R4
	VDUP R4, V4.H8
next:
	VLD2.P 16(R2), [V0.B8, V1.B8]
	VUSHLL $1, V0.B8, V0.H8
	VUSHLL $1, V1.B8, V1.H8
	VSUB   V4.H8, V0.H8, V0.H8
	VSUB   V4.H8, V1.H8, V1.H8
	WIDEN(8, 0)
	STORE(R0)
	WIDEN(8, 1)
	STORE(R1)
	REPEAT
done:
	RET

TEXT ·fromCF32Vector(SB), NOSPLIT, $0-72
	JMP ·splitVector(SB)

TEXT ·splitVector(SB), NOSPLIT, $0-72
	PLANES
next:
	VLD2.P 32(R2), [V0.S4, V1.S4]
	VST1.P [V0.S4], 16(R0)
	VST1.P [V1.S4], 16(R1)
	SUBS   $4, R3
	BGT    next
done:
	RET

TEXT ·peakBitsVector(SB), NOSPLIT, $0-28
	MOVD x_base+0(FP), R0
	MOVD x_len+8(FP), R3
	VEOR V2.B16, V2.B16, V2.B16
	CBZ  R3, done
next:
	VLD1.P 32(R0), [V0.S4, V1.S4]
	VSHL   $1, V0.S4, V0.S4 // drops the sign
	VSHL   $1, V1.S4, V1.S4
	VUMAX  V1.S4, V0.S4, V0.S4
	VUMAX  V0.S4, V2.S4, V2.S4
	REPEAT
done:
	UMAXV4(2, 2)
	VMOV V2.S[0], R0
	LSRW $1, R0
	MOVW R0, ret+24(FP)
	RET

TEXT ·magnitudeVector(SB), NOSPLIT, $0-72
	MOVD dst_base+0(FP), R0
	MOVD dst_len+8(FP), R3
	MOVD i_base+24(FP), R1
	MOVD q_base+48(FP), R2
	CBZ  R3, done
next:
	VLD1.P 32(R1), [V2.S4, V3.S4]
	VLD1.P 32(R2), [V0.S4, V1.S4]
	FMUL4(2, 2, 2); FMUL4(3, 3, 3)
	FMUL4(0, 0, 0); FMUL4(1, 1, 1)
	FADD4(0, 2, 2); FADD4(1, 3, 3)
	FSQRT4(2, 2); FSQRT4(3, 3)
	STORE(R0)
	REPEAT
done:
	RET

TEXT ·combineVector(SB), NOSPLIT, $0-84
	MOVD dst_base+0(FP), R0
	MOVD dst_len+8(FP), R3
	MOVD x_base+24(FP), R1
	MOVD y_base+48(FP), R2
	CBZ  R3, done
	SPREAD(a+72(FP), F8, V8)
	SPREAD(b+76(FP), F9, V9)
	SPREAD(c+80(FP), F10, V10)
next:
	VLD1.P 32(R1), [V0.S4, V1.S4]
	VLD1.P 32(R2), [V4.S4, V5.S4]
	VMOV   V10.B16, V2.B16
	VMOV   V10.B16, V3.B16
	FMLA4(8, 0, 2); FMLA4(8, 1, 3)
	FMLA4(9, 4, 2); FMLA4(9, 5, 3)
	STORE(R0)
	REPEAT
done:
	RET

// LESSWAVE takes the wave at R from V2 and V3, with the amplitude a + slope·time.
#define LESSWAVE(R, a, slope) \
	VLD1.P 32(R), [V4.S4, V5.S4]; \
	FMUL4(slope, 0, 6); FMUL4(slope, 1, 7); \
	FADD4(a, 6, 6); FADD4(a, 7, 7); \
	FMLS4(6, 4, 2); FMLS4(7, 5, 3)

TEXT ·subtractVector(SB), NOSPLIT, $0-128
	MOVD dst_base+0(FP), R0
	MOVD dst_len+8(FP), R3
	MOVD src_base+24(FP), R1
	MOVD cos_base+48(FP), R4
	MOVD sin_base+72(FP), R5
	MOVD time_base+96(FP), R2
	MOVD ramp+120(FP), R6
	CBZ  R3, done
	VLD4R (R6), [V8.S4, V9.S4, V10.S4, V11.S4]
next:
	VLD1.P 32(R1), [V2.S4, V3.S4]
	VLD1.P 32(R2), [V0.S4, V1.S4]
	LESSWAVE(R4, 8, 10)
	LESSWAVE(R5, 9, 11)
	STORE(R0)
	REPEAT
done:
	RET

TEXT ·halveVector(SB), NOSPLIT, $0-48
	MOVD dst_base+0(FP), R0
	MOVD dst_len+8(FP), R3
	MOVD src_base+24(FP), R2
	CBZ  R3, done
	SPREAD($0.5, F8, V8)
next:
	VLD1.P 64(R2), [V4.S4, V5.S4, V6.S4, V7.S4]
	FADDP4(5, 4, 2); FADDP4(7, 6, 3)
	FMUL4(8, 2, 2); FMUL4(8, 3, 3)
	STORE(R0)
	REPEAT
done:
	RET

// TIMES sets re + j·im to (a + jb)(c + jd).
#define TIMES(a, b, c, d, re, im) FMUL4(a, c, re); FMUL4(a, d, im); FMLS4(b, d, re); FMLA4(b, c, im)

// The rotor's cosines are in 16 and 17, its sines in 18 and 19, its leap in 20 and 21.
TEXT ·rotateVector(SB), NOSPLIT, $0-104
	MOVD   di_base+0(FP), R0
	MOVD   dq_base+24(FP), R1
	MOVD   i_base+48(FP), R4
	MOVD   i_len+56(FP), R3
	MOVD   q_base+72(FP), R5
	MOVD   r+96(FP), R2
	CBZ    R3, done
	VLD1.P 64(R2), [V16.S4, V17.S4, V18.S4, V19.S4]
	VLD2R  (R2), [V20.S4, V21.S4]
next:
	VLD1.P 32(R4), [V0.S4, V1.S4]
	VLD1.P 32(R5), [V6.S4, V7.S4]
	TIMES(0, 6, 16, 18, 2, 4)
	TIMES(1, 7, 17, 19, 3, 5)
	STORE(R0)
	VST1.P [V4.S4, V5.S4], 32(R1)
	TIMES(16, 18, 20, 21, 0, 2)
	TIMES(17, 19, 20, 21, 1, 3)
	VMOV   V0.B16, V16.B16
	VMOV   V1.B16, V17.B16
	VMOV   V2.B16, V18.B16
	VMOV   V3.B16, V19.B16
	REPEAT
done:
	RET
