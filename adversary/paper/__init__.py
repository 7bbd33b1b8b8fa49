"""The results of Celine and Suksompong (arXiv 2606.02233), made executable."""
