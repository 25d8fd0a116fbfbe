#include "textflag.h"

// A row of the tile is six registers. V24 to V29 hold a row of b, and V30 and V31 take turns to hold an element of a.

#define CLEAR(c0, c1, c2, c3, c4, c5) \
	VEOR c0.B16, c0.B16, c0.B16; \
	VEOR c1.B16, c1.B16, c1.B16; \
	VEOR c2.B16, c2.B16, c2.B16; \
	VEOR c3.B16, c3.B16, c3.B16; \
	VEOR c4.B16, c4.B16, c4.B16; \
	VEOR c5.B16, c5.B16, c5.B16

#define MULTIPLY(a, c0, c1, c2, c3, c4, c5) \
	VLD1R.P 8(R1), [a.D2]; \
	VFMLA V24.D2, a.D2, c0.D2; \
	VFMLA V25.D2, a.D2, c1.D2; \
	VFMLA V26.D2, a.D2, c2.D2; \
	VFMLA V27.D2, a.D2, c3.D2; \
	VFMLA V28.D2, a.D2, c4.D2; \
	VFMLA V29.D2, a.D2, c5.D2

// V30 is 1 here, as the assembler has no plain sum of vectors.
#define STORE(c0, c1, c2, c3, c4, c5) \
	ADD $48, R3, R5; \
	VLD1 (R3), [V24.D2, V25.D2, V26.D2]; \
	VLD1 (R5), [V27.D2, V28.D2, V29.D2]; \
	VFMLA c0.D2, V30.D2, V24.D2; \
	VFMLA c1.D2, V30.D2, V25.D2; \
	VFMLA c2.D2, V30.D2, V26.D2; \
	VFMLA c3.D2, V30.D2, V27.D2; \
	VFMLA c4.D2, V30.D2, V28.D2; \
	VFMLA c5.D2, V30.D2, V29.D2; \
	VST1 [V24.D2, V25.D2, V26.D2], (R3); \
	VST1 [V27.D2, V28.D2, V29.D2], (R5); \
	ADD R4<<3, R3

// func neonKernel(depth int, a, b, c *float64, rowStep int)
TEXT ·neonKernel(SB), NOSPLIT, $0-40
	MOVD depth+0(FP), R0
	MOVD a+8(FP), R1
	MOVD b+16(FP), R2
	MOVD c+24(FP), R3
	MOVD rowStep+32(FP), R4
	CLEAR(V0, V1, V2, V3, V4, V5)
	CLEAR(V6, V7, V8, V9, V10, V11)
	CLEAR(V12, V13, V14, V15, V16, V17)
	CLEAR(V18, V19, V20, V21, V22, V23)

loop:
	VLD1.P 48(R2), [V24.D2, V25.D2, V26.D2]
	VLD1.P 48(R2), [V27.D2, V28.D2, V29.D2]
	MULTIPLY(V30, V0, V1, V2, V3, V4, V5)
	MULTIPLY(V31, V6, V7, V8, V9, V10, V11)
	MULTIPLY(V30, V12, V13, V14, V15, V16, V17)
	MULTIPLY(V31, V18, V19, V20, V21, V22, V23)
	SUBS $1, R0
	BNE  loop

	MOVD $0x3ff0000000000000, R5
	VDUP R5, V30.D2
	STORE(V0, V1, V2, V3, V4, V5)
	STORE(V6, V7, V8, V9, V10, V11)
	STORE(V12, V13, V14, V15, V16, V17)
	STORE(V18, V19, V20, V21, V22, V23)
	RET
