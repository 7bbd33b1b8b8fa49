"""Celine and Suksompong (arXiv 2606.02233), made executable. A claim goes in; its bounds and its checks come out.

Ids such as 4.7b are the paper's numbers. ``checking`` *attacks* an upper bound with a hunt for a worse instance, and
holds a lower bound against a *trend*: the prices of the paper's construction as its parameter nears its limit.
"""
