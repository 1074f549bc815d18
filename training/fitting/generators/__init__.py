"""The VAE and the WGAN-GP, which add synthetic spectrograms to a fit."""
