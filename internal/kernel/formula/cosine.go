package formula

// These are the numbers of the cosine in Moshier's Cephes library. Package math
// uses the same, so a kernel that takes the same steps gives math.Cos to the last bit.

// CosReach bounds the angles that EighthTurn reduces accurately.
const CosReach = 1 << 29

// EighthTurn has three parts that add up to π/4.
func EighthTurn() []float64 {
	return []float64{0x1.921fb4p-1, 0x1.4442dp-25, 0x1.8469898cc517p-49}
}

// NearSin is (sin x − x)/x³ in powers of x², for |x| ≤ π/4.
func NearSin() []float64 {
	return []float64{
		-0x1.5555555555548p-3, 0x1.111111110f7dp-7, -0x1.a01a019bfdf03p-13,
		0x1.71de3567d48a1p-19, -0x1.ae5e5a9291f5dp-26, 0x1.5d8fd1fd19ccdp-33,
	}
}

// NearCos is (cos x − 1 + x²/2)/x⁴ in powers of x², for |x| ≤ π/4.
func NearCos() []float64 {
	return []float64{
		0x1.555555555554bp-5, -0x1.6c16c16c14f91p-10, 0x1.a01a019c844f5p-16,
		-0x1.27e4f7eac4bc6p-22, 0x1.1ee9d7b4e3f05p-29, -0x1.8fa49a0861a9bp-37,
	}
}
