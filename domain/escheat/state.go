// Package escheat has the rules of handing unclaimed property to the states.
package escheat

import (
	"slices"
	"strings"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
)

// armedForces are the postal codes of military addresses, which are in no state.
var armedForces = []string{"AA", "AE", "AP"}

// CheckState gives a state's two letters in capitals, or refuses what is no state or territory.
func CheckState(text string) (string, error) {
	state := strings.ToUpper(strings.TrimSpace(text))
	if !domain.IsUSState(state) || slices.Contains(armedForces, state) {
		return "", domain.Invalid("state", "must be the two letters of a US state or territory, such as NY")
	}
	return state, nil
}

// StateOf is the state that unclaimed money goes to: the one that was named, or that of its
// owner's last address, or else the business's own. It is empty if there is none of these.
func StateOf(b *domain.Book, named string, address domain.MailingAddress) (string, error) {
	if named != "" {
		return CheckState(named)
	}
	if state, err := CheckState(address.State); err == nil && address.Country == domain.UnitedStates {
		return state, nil
	}
	own, _ := CheckState(b.Business.USState) // it is free text, and may name no state
	return own, nil
}

// SetState corrects the state of a move that is still held.
func SetState(b *domain.Book, move trade.UnclaimedMove, text string) error {
	state, err := CheckState(text)
	if err != nil || state == move.State {
		return err
	}
	if err := checkHeld(move); err != nil {
		return err
	}
	move.State = state
	trade.SaveUnclaimed(b, move, "unclaimed.changed")
	return nil
}

// checkHeld refuses a move whose money is no longer in unclaimed property.
func checkHeld(move trade.UnclaimedMove) error {
	switch {
	case move.IsRemitted():
		return domain.Refuse(CodeRemitted, "move %s has been remitted to %s, by remittance %s",
			move.ID, move.State, move.RemittanceID)
	case !move.ClaimedAt.IsZero():
		return domain.Refuse(trade.CodeAlreadyClaimed, "move %s has been claimed by its owner", move.ID)
	}
	return nil
}
