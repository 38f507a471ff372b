{{ failed_filters() }}
