"""What users hand over, validated: the asset, series and prices, and the problem built from them."""
