#include "textflag.h"

// Each function takes n elements, a positive multiple of four, and has BX count them. With AVX-512 it first takes eight at a
// time, by the same arithmetic.

#define ARGUMENTS \
	MOVQ n+0(FP), CX;   \
	MOVQ out+8(FP), DX; \
	MOVQ a+16(FP), SI;  \
	MOVQ b+24(FP), DI;  \
	XORQ BX, BX

#define STORE_AND_REPEAT \
	VMOVUPD Y0, (DX)(BX*8); \
	ADDQ    $4, BX;         \
	CMPQ    BX, CX;         \
	JLT     next;           \
	VZEROUPPER;             \
	RET

// R8 counts the elements that fill wide registers.
#define UNLESS_WIDE_GO_ON \
	CMPB ·wide(SB), $0; \
	JEQ  next;          \
	MOVQ CX, R8;        \
	ANDQ $-8, R8;       \
	JZ   next

#define STORE_WIDE_AND_REPEAT \
	VMOVUPD Z0, (DX)(BX*8); \
	ADDQ    $8, BX;         \
	CMPQ    BX, R8;         \
	JLT     eight;          \
	CMPQ    BX, CX;         \
	JLT     next;           \
	VZEROUPPER;             \
	RET

// func addLanes(n int, out, a, b *float64)
TEXT ·addLanes(SB), NOSPLIT, $0-32
	ARGUMENTS
	UNLESS_WIDE_GO_ON

eight:
	VMOVUPD (SI)(BX*8), Z0
	VADDPD  (DI)(BX*8), Z0, Z0
	STORE_WIDE_AND_REPEAT

next:
	VMOVUPD (SI)(BX*8), Y0
	VADDPD  (DI)(BX*8), Y0, Y0
	STORE_AND_REPEAT

// func subtractLanes(n int, out, a, b *float64)
TEXT ·subtractLanes(SB), NOSPLIT, $0-32
	ARGUMENTS
	UNLESS_WIDE_GO_ON

eight:
	VMOVUPD (SI)(BX*8), Z0
	VSUBPD  (DI)(BX*8), Z0, Z0
	STORE_WIDE_AND_REPEAT

next:
	VMOVUPD (SI)(BX*8), Y0
	VSUBPD  (DI)(BX*8), Y0, Y0
	STORE_AND_REPEAT

// func multiplyLanes(n int, out, a, b *float64)
TEXT ·multiplyLanes(SB), NOSPLIT, $0-32
	ARGUMENTS
	UNLESS_WIDE_GO_ON

eight:
	VMOVUPD (SI)(BX*8), Z0
	VMULPD  (DI)(BX*8), Z0, Z0
	STORE_WIDE_AND_REPEAT

next:
	VMOVUPD (SI)(BX*8), Y0
	VMULPD  (DI)(BX*8), Y0, Y0
	STORE_AND_REPEAT

// func accumulateLanes(n int, out, a, b *float64)
TEXT ·accumulateLanes(SB), NOSPLIT, $0-32
	ARGUMENTS
	UNLESS_WIDE_GO_ON

eight:
	VMOVUPD     (DX)(BX*8), Z0
	VMOVUPD     (SI)(BX*8), Z1
	VFMADD231PD (DI)(BX*8), Z1, Z0
	STORE_WIDE_AND_REPEAT

next:
	VMOVUPD     (DX)(BX*8), Y0
	VMOVUPD     (SI)(BX*8), Y1
	VFMADD231PD (DI)(BX*8), Y1, Y0
	STORE_AND_REPEAT

// The coefficients 1/13! down to 1/2! of the series for eʳ - 1.
DATA series<>+0(SB)/8, $1.6059043836821613e-10
DATA series<>+8(SB)/8, $2.08767569878681e-09
DATA series<>+16(SB)/8, $2.505210838544172e-08
DATA series<>+24(SB)/8, $2.755731922398589e-07
DATA series<>+32(SB)/8, $2.7557319223985893e-06
DATA series<>+40(SB)/8, $2.48015873015873e-05
DATA series<>+48(SB)/8, $0.0001984126984126984
DATA series<>+56(SB)/8, $0.001388888888888889
DATA series<>+64(SB)/8, $0.008333333333333333
DATA series<>+72(SB)/8, $0.041666666666666664
DATA series<>+80(SB)/8, $0.16666666666666666
DATA series<>+88(SB)/8, $0.5
GLOBL series<>(SB), RODATA|NOPTR, $96

#define FILL(value, register) \
	MOVQ         value, AX; \
	VMOVQ        AX, X0;    \
	VPBROADCASTQ X0, register

#define TERM(offset) \
	VBROADCASTSD series<>+offset(SB), Y5; \
	VFMADD213PD  Y5, Y1, Y4

#define WIDE_TERM(offset) \
	VFMADD213PD.BCST series<>+offset(SB), Z1, Z4

// tanh|a| = t/(t + 2), where t = e^y - 1 and y = 2|a|. With y = k·ln 2 + r, t = 2ᵏ(eʳ - 1) + 2ᵏ - 1.
//
// func tanhLanes(n int, out, a, b *float64)
TEXT ·tanhLanes(SB), NOSPLIT, $0-32
	ARGUMENTS
	FILL($0x8000000000000000, Y15) // the sign
	FILL($0x4044000000000000, Y14) // 40, past which the result rounds to 1
	FILL($0x3ff71547652b82fe, Y13) // 1/ln 2
	FILL($0x43380000000003ff, Y12) // 1.5·2⁵² + 1023: a sum with it rounds to an integer, and ends in a biased exponent
	FILL($0x3fe62e42fefa39ef, Y11) // ln 2
	FILL($0x3c7abc9e3b39803f, Y10) // what that lacks
	FILL($0x3ff0000000000000, Y9)  // 1
	VADDPD Y9, Y9, Y8              // 2
	UNLESS_WIDE_GO_ON
	VBROADCASTSD X8, Z8
	VBROADCASTSD X9, Z9
	VBROADCASTSD X10, Z10
	VBROADCASTSD X11, Z11
	VBROADCASTSD X12, Z12
	VBROADCASTSD X13, Z13
	VBROADCASTSD X14, Z14
	VBROADCASTSD X15, Z15

eight:
	VMOVUPD      (SI)(BX*8), Z0
	VANDNPD      Z0, Z15, Z1
	VADDPD       Z1, Z1, Z1
	VMINPD       Z1, Z14, Z1
	VMOVAPD      Z12, Z2
	VFMADD231PD  Z13, Z1, Z2
	VSUBPD       Z12, Z2, Z3
	VPSLLQ       $52, Z2, Z2
	VFNMADD231PD Z11, Z3, Z1
	VFNMADD231PD Z10, Z3, Z1
	VBROADCASTSD series<>+0(SB), Z4
	WIDE_TERM(8)
	WIDE_TERM(16)
	WIDE_TERM(24)
	WIDE_TERM(32)
	WIDE_TERM(40)
	WIDE_TERM(48)
	WIDE_TERM(56)
	WIDE_TERM(64)
	WIDE_TERM(72)
	WIDE_TERM(80)
	WIDE_TERM(88)
	VMULPD       Z1, Z1, Z3
	VFMADD231PD  Z3, Z4, Z1
	VSUBPD       Z9, Z2, Z3
	VFMADD231PD  Z2, Z1, Z3
	VADDPD       Z8, Z3, Z4
	VDIVPD       Z4, Z3, Z3
	VANDPD       Z15, Z0, Z0
	VORPD        Z3, Z0, Z0
	STORE_WIDE_AND_REPEAT

next:
	VMOVUPD      (SI)(BX*8), Y0
	VANDNPD      Y0, Y15, Y1
	VADDPD       Y1, Y1, Y1
	VMINPD       Y1, Y14, Y1  // y; in this order a NaN stays
	VMOVAPD      Y12, Y2
	VFMADD231PD  Y13, Y1, Y2
	VSUBPD       Y12, Y2, Y3  // k
	VPSLLQ       $52, Y2, Y2  // 2ᵏ
	VFNMADD231PD Y11, Y3, Y1
	VFNMADD231PD Y10, Y3, Y1  // r
	VBROADCASTSD series<>+0(SB), Y4
	TERM(8)
	TERM(16)
	TERM(24)
	TERM(32)
	TERM(40)
	TERM(48)
	TERM(56)
	TERM(64)
	TERM(72)
	TERM(80)
	TERM(88)
	VMULPD       Y1, Y1, Y3
	VFMADD231PD  Y3, Y4, Y1   // eʳ - 1
	VSUBPD       Y9, Y2, Y3
	VFMADD231PD  Y2, Y1, Y3   // t
	VADDPD       Y8, Y3, Y4
	VDIVPD       Y4, Y3, Y3
	VANDPD       Y15, Y0, Y0
	VORPD        Y3, Y0, Y0
	STORE_AND_REPEAT
