package domain

// Movement is how an entry reads on a credit account's statement.
type Movement string

// The movements. Undoing a refund has the movement of the refund.
const (
	MovePurchase           Movement = "PURCHASE"
	MoveMerchantRefund     Movement = "MERCHANT_REFUND"
	MoveInterest           Movement = "INTEREST"
	MoveFee                Movement = "FEE"
	MoveReturnedPaymentFee Movement = "RETURNED_PAYMENT_FEE"
	MovePayment            Movement = "PAYMENT"
	MovePaymentReturn      Movement = "PAYMENT_RETURN"
	MovePaymentCancelled   Movement = "PAYMENT_CANCELLED"
	MovePaymentRefund      Movement = "PAYMENT_REFUND"
	MoveBalanceRefund      Movement = "BALANCE_REFUND"
	MoveAdjustment         Movement = "ADJUSTMENT"
	MovePurchaseAdjustment Movement = "PURCHASE_ADJUSTMENT"
	MoveFeeAdjustment      Movement = "FEE_ADJUSTMENT"
	MoveInterestAdjustment Movement = "INTEREST_ADJUSTMENT"
)
