"""Tables of work centres, changeovers and holidays, and the resources and calendars that they give."""
