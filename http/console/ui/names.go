package ui

import (
	"cmp"

	"github.com/contraledger/contra/domain"
)

// Named is something with a name that another may have too.
type Named struct {
	ID   domain.ID
	Name string
	Mark string // what a person would tell it by, if it has such a thing
}

// Apart gives each its name. Equal names are followed by their marks or, failing that, by the ends of their ids.
func Apart(all []Named) map[domain.ID]string {
	counts := map[Named]int{}
	for _, each := range all {
		counts[Named{Name: each.Name}]++
		if each.Mark != "" {
			counts[Named{Name: each.Name, Mark: each.Mark}]++
		}
	}
	names := make(map[domain.ID]string, len(all))
	for _, each := range all {
		switch {
		case counts[Named{Name: each.Name}] == 1:
			names[each.ID] = each.Name
		case counts[Named{Name: each.Name, Mark: each.Mark}] == 1:
			names[each.ID] = Joined(each.Name, each.Mark)
		default:
			names[each.ID] = Joined(each.Name, ShortID(each.ID))
		}
	}
	return names
}

// AccountNames tells a chart's accounts apart by their numbers, or else by their parents.
func AccountNames(chart *domain.Chart) map[domain.ID]string {
	var all []Named
	for _, account := range chart.Accounts() {
		mark := account.Number
		if !account.ParentID.IsZero() {
			mark = cmp.Or(mark, "in "+chart.Account(account.ParentID).Name)
		}
		all = append(all, Named{account.ID, account.Name, mark})
	}
	return Apart(all)
}

// KeyName is a key's or a person's name, followed by the end of its id if another key has that name too.
func (v *Visit) KeyName(key domain.Key) (string, error) {
	isShared, err := v.Access.KeyHasNamesake(v.Ctx, key)
	if isShared {
		return Joined(key.Label(), ShortID(key.ID)), err
	}
	return key.Label(), err
}

// NameOfKey is KeyName for a key's id. A visit looks each key up once.
func (v *Visit) NameOfKey(id domain.ID) (string, error) {
	if name, known := v.keyNames[id]; known {
		return name, nil
	}
	key, err := v.Access.Key(v.Ctx, id)
	if err != nil {
		return "", err
	}
	name, err := v.KeyName(key)
	if err == nil {
		v.keyNames[id] = name
	}
	return name, err
}

// BusinessMark is the end of a business's id if another has its name too, and otherwise nothing.
func (v *Visit) BusinessMark(business domain.Business) (string, error) {
	isShared, err := v.Access.BusinessHasNamesake(v.Ctx, business)
	if isShared {
		return ShortID(business.ID), err
	}
	return "", err
}

// BusinessName is a business's name in a sentence, with its mark for a visitor who may know of other businesses.
func (v *Visit) BusinessName(business domain.Business) string {
	if mark := v.visibleMark(business); mark != "" {
		return business.LegalName + " (" + mark + ")"
	}
	return business.LegalName
}

func (v *Visit) visibleMark(business domain.Business) string {
	if v.Key.Role != domain.Admin && !v.Key.IsPerson() {
		return ""
	}
	mark, _ := v.BusinessMark(business) // a page about a database's fault must still be shown
	return mark
}

// tellApart marks the options of a list that have the same text, and stand for different ids.
func tellApart(options []Option) []Option {
	var all []Named
	for _, option := range options {
		if id, err := domain.ParseID(option.Value); err == nil {
			all = append(all, Named{ID: id, Name: option.Text})
		}
	}
	names := Apart(all)
	marked := make([]Option, len(options))
	for i, option := range options {
		id, _ := domain.ParseID(option.Value) // what is no id keeps its text
		option.Text = cmp.Or(names[id], option.Text)
		marked[i] = option
	}
	return marked
}
