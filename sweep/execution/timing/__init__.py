"""How long a run will take: its workload, a brief probe of its cases, and the estimate."""
