"""The usual English headers for each role, in ranks. Case and punctuation do not count."""

# The role's own name comes first, then these ranks. Within a rank, two columns are ambiguous.
USUAL_NAMES = {
    "bundle": ("items products",),
    "choice_set": ("choice_set_id",),
    "value": ("valuation willingness_to_pay wtp budget", "fare toll price"),
    "count": ("customers trips vehicles passengers journeys",),
    "value_of_time": ("vot",),
    "first": ("first_segment",),
    "last": ("last_segment",),
    "entry": (
        "from origin entry_station from_station origin_station start_station",
        "o_zone_id origin_zone from_zone from_zone_id o_node_id",
    ),
    "exit": (
        "to destination exit_station to_station destination_station end_station",
        "d_zone_id destination_zone to_zone to_zone_id d_node_id",
    ),
    "order": (
        "order_id order_no order_number order_key",
        "invoice invoice_id invoice_no invoice_number basket basket_id cart_id receipt receipt_id "
        "receipt_no receipt_number transaction transaction_id transaction_no ticket_id bill_no",
    ),
    "item": (
        "item_id item_no item_number item_code product_id product_no product_code sku stock_code "
        "lineitem_sku article_id article_no article_number",
        "upc ean gtin barcode",
        "product article segment",
        "item_name product_name lineitem_name",
    ),
    "quantity": ("qty units quantity_ordered order_quantity order_qty lineitem_quantity",),
    "date": (
        "order_date invoice_date sale_date sales_date purchase_date transaction_date receipt_date "
        "created_at date_created ordered_at order_time order_timestamp transaction_timestamp",
        "datetime timestamp created processed_at paid_at date_paid",
    ),
    "line_total": ("line_amount line_value sales_value sales_amount extended_price sales revenue",),
    "unit_price": ("price_each price_per_unit item_price lineitem_price", "price"),
    "order_value": (
        "order_total order_amount basket_value basket_total invoice_total grand_total",
        "value",
    ),
    "tax": (
        "line_tax item_tax lineitem_tax line_item_tax line_total_tax",
        "tax_amount vat vat_amount sales_tax taxes gst gst_amount",
    ),
    "unit_cost": (
        "cost_price cost_per_unit cost_per_item cost_each purchase_price buy_price buying_price "
        "supply_price unit_cogs unit_cost_price base_cost standard_cost product_cost",
    ),
    "line_cost": (
        "cost_of_goods cost_of_goods_sold cogs total_cost cost_total cost_of_sales extended_cost "
        "total_product_cost total_cogs",
    ),
    "cost": ("unit_cost cost_price cost_per_unit cost_per_item purchase_price cogs",),
    "min": ("min_price minimum minimum_price floor price_floor lowest_price",),
    "max": ("max_price maximum maximum_price cap price_cap ceiling highest_price",),
    "current": ("current_price", "price unit_price list_price retail_price selling_price toll"),
    "within": ("max_change",),
    "rival": ("rival_price competitor_price",),
    "link_from": (
        "from from_node from_node_id from_id from_stop from_stop_id from_station init_node tail",
        "source origin start start_node a_node node_a a u",
    ),
    "link_to": (
        "to to_node to_node_id to_id to_stop to_stop_id to_station term_node head",
        "target destination end end_node b_node node_b b v",
    ),
    "link_cost": (
        "cost",
        "travel_cost generalized_cost generalised_cost",
        "free_flow_time travel_time time minutes",
        "weight length distance",
    ),
    "link_time": ("time", "congested_time", "travel_time", "minutes", "free_flow_time"),
    "link_capacity": ("capacity",),
    "link_toll": ("toll", "current_toll"),
    "link_item": ("item", "toll_id toll_name toll_point gantry plaza segment"),
    "link_direction": ("two_way bidirectional both_ways one_way directed", "direction dir"),
}
# These come after the usual names, and make a table one of order lines only if nothing else fits.
LOOSE_NAMES = {
    "order": (
        "sales_order_id sales_order_number sales_order order_num order_ref order_reference "
        "order_code order_name increment_id invoice_num sale_id sale_number sales_id check_id "
        "cart l_orderkey",
        "transaction_number receipt_code invoice_code txn_id trans_id ticket ticket_no "
        "ticket_number check_number bill_id bill_number",
    ),
    "item": (
        "product_key product_sku item_sku variant_sku product_number stock_item_id part_number "
        "track_id pizza_name_id pizza_id l_partkey asin plu",
        "menu_item product_title item_title product_detail pizza_name dish",
        "item_description product_description description title",
        "items products line_items items_ordered products_ordered order_items",
    ),
    "quantity": (
        "quantity_purchased quantity_sold qty_sold units_sold qty_ordered item_quantity item_qty "
        "product_quantity transaction_qty sales_quantity net_quantity l_quantity",
    ),
    "date": ("sent_date date_time sold_at date_sold",),
    "unit_price": (
        "price_per_item product_price unit_selling_price selling_price sale_price sales_price "
        "price_per_kg",
        "list_price retail_price regular_price",
        "price_incl_vat price_inc_vat price_incl_tax unit_price_incl_vat unit_price_incl_tax",
    ),
}
# These roles are for sales histories. Order lines have the last three too.
SALES_NAMES = {
    "week": (
        "week_no week_number week_num week_id wk year_week iso_week calendar_week fiscal_week "
        "week_start week_starting week_start_date week_beginning week_commencing week_of "
        "week_end week_ending week_end_date week_date",
    ),
    "year": ("iso_year fiscal_year yr",),
    "price": (
        "unit_price price_each price_per_unit item_price selling_price sell_price sale_price "
        "sales_price shelf_price avg_price average_price avg_unit_price average_unit_price "
        "average_selling_price test_price price_shown",
        "retail_price list_price",
    ),
    "units": (
        "units_sold unit_sales sales_units quantity qty quantity_sold qty_sold sales_quantity "
        "sales_qty total_units net_quantity items_sold net_items_sold sold",
        "volume sales_volume move movement demand",
        "purchases conversions buyers orders",
    ),
    "revenue": (
        "net_sales net_revenue sales_value sales_amount dollar_sales turnover line_total",
        "sales total_sales total_revenue gross_sales spend amount",
    ),
    "visitors": ("unique_visitors n_visitors visitor_count",),
    "promotion": (),
    "store": (
        "store_id store_no store_num store_number store_code shop_id branch_id outlet_id",
        "store_name store_location shop branch outlet",
    ),
    "category": (
        "product_category item_category category_name",
        "category_id cat_id product_type product_group item_group",
        "subcategory sub_category department dept dept_id",
    ),
    "name": (
        "product_name item_name lineitem_name article_name product_title item_title",
        "product_description item_description description title product item article",
    ),
}
# These patterns are for a header's words. The first can only be of a product's code, and the second
# is of one if the column is known to hold the item.
PRODUCT_CODE = (
    r"\b(sku|upc|ean|gtin|barcode|asin|plu|artikelnummer|varenummer)\b"
    r"|^(product|article|stock|item) code$|^product id$"
)
ANY_CODE = rf"{PRODUCT_CODE}|\b(code|id|key|no|number)$"
