"""The age-structured model of Annex F, for any number of stocks and areas."""
