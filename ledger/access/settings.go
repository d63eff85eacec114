package access

import (
	"context"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/db"
)

const firstBusinessSetting = "first_business"

// FirstBusiness is the business made at the first start, or no id before that.
func FirstBusiness(ctx context.Context, database *db.DB) (domain.ID, error) {
	value, err := database.Setting(ctx, firstBusinessSetting)
	if err != nil || value == "" {
		return domain.ID{}, err
	}
	return domain.ParseID(value)
}
